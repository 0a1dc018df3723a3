package coordinator

import (
	"cmp"
	"context"
	"net/url"
	"regexp"
	"slices"

	"github.com/ppgd/ppgd/internal/cluster/link"
	"github.com/ppgd/ppgd/internal/cluster/mtls"
	"github.com/ppgd/ppgd/internal/data/ingest"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/fault"
)

// preflight finds the mistakes that need neither etcd nor the data, before any time is spent.
func (c *coordinator) preflight(ctx context.Context) (err error) {
	if len(c.Data) == 0 || c.Out == "" {
		return fault.Inputf("a job needs DATA and --out")
	}
	if err := cmp.Or(c.Spec.Validate(), c.Options.Validate()); err != nil {
		return err
	}
	if c.unsorted, err = settingsOf(c.Spec, c.Options); err != nil {
		return err
	}
	if c.settings, err = settingsOf(c.Spec, ingest.Canonical(c.Options)); err != nil {
		return err
	}
	if len(c.Validation) > 0 {
		c.settings["validation"] = "true"
	}
	tlsConfig, err := mtls.Mutual(c.TLS)
	if err != nil {
		return err
	}
	if tlsConfig != nil {
		tlsConfig.ServerName = c.TLSServerName
	}
	c.dialer = link.NewDialer(tlsConfig, c.Insecure)

	root := cmp.Or(c.WorkDir, storage.Extend(c.Out, ".work"))
	if c.WorkDir, err = storage.Abs(root); err != nil {
		return err
	}
	c.workDir = storage.Join(c.WorkDir, c.Job.Name)
	for _, location := range slices.Concat(c.Data, c.Validation, []string{root, c.Options.Phenotypes}) {
		if holdsSecret(location) {
			return fault.Inputf("%s: the URL holds credentials, which would be stored in etcd: give them in the environment", storage.Redact(location))
		}
	}
	return c.checkOutputs(ctx)
}

var secretParameter = regexp.MustCompile(`(?i)(^|&)(sig|[^=&]*(signature|secret|token|password|credential)[^=&]*)=|@`)

func holdsSecret(location string) bool {
	if !storage.IsURL(location) {
		return false
	}
	u, err := url.Parse(location)
	if err != nil {
		return false // Storage refuses it before it is stored.
	}
	query, err := url.QueryUnescape(u.RawQuery)
	return u.User != nil || err == nil && secretParameter.MatchString(query)
}
