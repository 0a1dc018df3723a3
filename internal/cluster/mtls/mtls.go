// Package mtls builds TLS configurations from PEM files.
package mtls

import (
	"crypto/tls"
	"crypto/x509"
	"os"

	"github.com/ppgd/ppgd/internal/fault"
)

// Files names an authority, and a certificate with its key. The zero value means no TLS.
type Files struct {
	CA, Cert, Key string
}

// Mutual returns the configuration for either end of the link between a coordinator and a worker, in
// which both prove themselves to the one authority. It is nil where no file is named.
func Mutual(f Files) (*tls.Config, error) {
	if f == (Files{}) {
		return nil, nil
	}
	if f.CA == "" || f.Cert == "" || f.Key == "" {
		return nil, fault.Inputf("mutual TLS needs all of --tls-ca, --tls-cert and --tls-key")
	}
	config, err := Client(f, "tls")
	if err != nil {
		return nil, err
	}
	config.MinVersion = tls.VersionTLS13
	config.ClientCAs = config.RootCAs
	config.ClientAuth = tls.RequireAndVerifyClientCert
	return config, nil
}

// Client returns a configuration in which both the authority and the certificate are optional, or nil
// where no file is named. Errors name the flags --PREFIX-ca, --PREFIX-cert and --PREFIX-key.
func Client(f Files, prefix string) (*tls.Config, error) {
	if f == (Files{}) {
		return nil, nil
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if f.CA != "" {
		pem, err := os.ReadFile(f.CA)
		if err != nil {
			return nil, fault.Inputf("--%s-ca: %w", prefix, err)
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fault.Inputf("--%s-ca: %s holds no PEM certificate", prefix, f.CA)
		}
	}
	if (f.Cert == "") != (f.Key == "") {
		return nil, fault.Inputf("--%[1]s-cert and --%[1]s-key go together: give both", prefix)
	}
	if f.Cert != "" {
		pair, err := tls.LoadX509KeyPair(f.Cert, f.Key)
		if err != nil {
			return nil, fault.Inputf("--%[1]s-cert %[2]s with --%[1]s-key %[3]s: %[4]w", prefix, f.Cert, f.Key, err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}
