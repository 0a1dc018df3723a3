// Package s3test runs an S3 server in memory, on loopback, for tests.
package s3test

import (
	"net/http"
	"net/http/httptest"
	"os"
	"testing"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
)

// Secret is the secret key that Start puts in the environment.
const Secret = "test-secret-key"

// Start returns the URL of an empty bucket. It sets static credentials, and keeps the S3 client from
// looking for any others. Wrap, unless nil, comes between the client and the server.
func Start(tb testing.TB, wrap func(http.Handler) http.Handler) string {
	tb.Helper()
	for name, value := range map[string]string{
		"AWS_ACCESS_KEY_ID": "test-key", "AWS_SECRET_ACCESS_KEY": Secret, "AWS_SESSION_TOKEN": "", "AWS_PROFILE": "",
		"AWS_EC2_METADATA_DISABLED": "true", "AWS_CONFIG_FILE": os.DevNull, "AWS_SHARED_CREDENTIALS_FILE": os.DevNull,
	} {
		tb.Setenv(name, value)
	}
	backend := s3mem.New()
	if err := backend.CreateBucket("data"); err != nil {
		tb.Fatal(err)
	}
	handler := gofakes3.New(backend).Server()
	if wrap != nil {
		handler = wrap(handler)
	}
	server := httptest.NewServer(handler)
	tb.Cleanup(server.Close)
	return "s3://data?region=us-east-1&use_path_style=true&endpoint=" + server.URL
}
