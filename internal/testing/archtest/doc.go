// Package archtest checks that amd64 and arm64 processes compute the same bytes.
package archtest
