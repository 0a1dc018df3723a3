//go:build cgo

// Onnxruntime runs ONNX files in ONNX Runtime, for the tests of the export. It is a module of its own, so that
// ppgd needs neither cgo nor the binding.
//
//	onnxruntime LIBRARY < jobs.json > results.json
//
// It reads a stream of jobs, and writes the outputs of each. Every tensor is a matrix of text, as JSON has no NaN.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"slices"
	"strconv"

	ort "github.com/yalue/onnxruntime_go"
)

// A job may have more inputs than its file takes.
type job struct {
	File   string
	Inputs map[string][][]string
}

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: onnxruntime LIBRARY")
	}
	ort.SetSharedLibraryPath(os.Args[1])
	if err := ort.InitializeEnvironment(); err != nil {
		log.Fatal(err)
	}
	in, out := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	for {
		var j job
		if err := in.Decode(&j); errors.Is(err, io.EOF) {
			return
		} else if err != nil {
			log.Fatal(err)
		}
		results, err := j.run()
		if err == nil {
			err = out.Encode(results)
		}
		if err != nil {
			log.Fatalf("%s: %v", j.File, err)
		}
	}
}

// run leaves its memory to the end of the process.
func (j job) run() (map[string][][]string, error) {
	options, err := ort.NewSessionOptions()
	if err != nil {
		return nil, err
	}
	// Idle threads spin.
	if err := options.SetIntraOpNumThreads(1); err != nil {
		return nil, err
	}
	wanted, offered, err := ort.GetInputOutputInfoWithOptions(j.File, options)
	if err != nil {
		return nil, err
	}
	session, err := ort.NewDynamicAdvancedSession(j.File, names(wanted), names(offered), options)
	if err != nil {
		return nil, err
	}
	inputs, outputs := make([]ort.Value, len(wanted)), make([]ort.Value, len(offered))
	for i, info := range wanted {
		if inputs[i], err = parse(j.Inputs[info.Name], info.DataType); err != nil {
			return nil, fmt.Errorf("input %q: %w", info.Name, err)
		}
	}
	if err := session.Run(inputs, outputs); err != nil {
		return nil, err
	}
	results := map[string][][]string{}
	for i, info := range offered {
		cells, err := spell(outputs[i])
		if err != nil {
			return nil, fmt.Errorf("output %q: %w", info.Name, err)
		}
		results[info.Name] = slices.Collect(slices.Chunk(cells, int(outputs[i].GetShape()[1])))
	}
	return results, nil
}

func names(infos []ort.InputOutputInfo) (names []string) {
	for _, info := range infos {
		names = append(names, info.Name)
	}
	return names
}

func parse(rows [][]string, kind ort.TensorElementDataType) (ort.Value, error) {
	if len(rows) == 0 {
		return nil, errors.New("the job has no rows of it")
	}
	shape, cells := ort.NewShape(int64(len(rows)), int64(len(rows[0]))), slices.Concat(rows...)
	switch kind {
	case ort.TensorElementDataTypeDouble:
		return numbers(shape, cells, func(text string) (float64, error) { return strconv.ParseFloat(text, 64) })
	case ort.TensorElementDataTypeInt64:
		return numbers(shape, cells, func(text string) (int64, error) { return strconv.ParseInt(text, 10, 64) })
	}
	tensor, err := ort.NewStringTensor(shape)
	if err != nil {
		return nil, err
	}
	return tensor, tensor.SetContents(cells)
}

func numbers[T float64 | int64](shape ort.Shape, cells []string, parse func(string) (T, error)) (_ ort.Value, err error) {
	values := make([]T, len(cells))
	for i, text := range cells {
		if values[i], err = parse(text); err != nil {
			return nil, err
		}
	}
	return ort.NewTensor(shape, values)
}

func spell(v ort.Value) (cells []string, err error) {
	switch tensor := v.(type) {
	case *ort.StringTensor:
		return tensor.GetContents()
	case *ort.Tensor[float64]:
		for _, x := range tensor.GetData() {
			cells = append(cells, strconv.FormatFloat(x, 'g', -1, 64))
		}
		return cells, nil
	}
	return nil, fmt.Errorf("it is a %T", v)
}
