package main

import (
	"context"

	"github.com/ppgd/ppgd/model"
)

// loadModel reads the model file that the command line names.
func loadModel(_ context.Context, path string) (*model.Model, error) {
	return model.Load(path)
}
