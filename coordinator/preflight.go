package coordinator

import (
	"cmp"
	"context"
	"net/url"
	"os"
	"regexp"
	"slices"

	"github.com/ppgd/ppgd/internal/cluster/link"
	"github.com/ppgd/ppgd/internal/cluster/mtls"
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
	if c.settings, err = settingsOf(c.Spec, c.Options); err != nil {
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

	root := c.WorkDir
	if root == "" {
		base, query := storage.SplitQuery(c.Out)
		root = base + ".work" + query
	}
	if c.WorkDir, err = storage.Abs(root); err != nil {
		return err
	}
	c.workDir = storage.Join(c.WorkDir, c.Job.Name)
	for _, location := range slices.Concat(c.Data, c.Validation, []string{root}) {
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

func (c *coordinator) checkOutputs(ctx context.Context) error {
	if c.Trace == c.Out {
		return fault.Inputf("--trace and --out are both %s: give each a file of its own", storage.Redact(c.Out))
	}
	for _, input := range slices.Concat(c.Data, c.Validation) {
		if sameFile(input, c.Out) || sameFile(input, c.Trace) {
			return fault.Inputf("%s is both an input and an output: give --out and --trace other files", input)
		}
	}
	if err := writable(ctx, "--out", c.Out); err != nil {
		return err
	}
	if c.Trace != "" {
		if err := writable(ctx, "--trace", c.Trace); err != nil {
			return err
		}
	}
	if c.PathOut == "" {
		return nil
	}
	if c.Spec.Lambda != nil && c.Spec.Path == 0 && c.Spec.CV == nil && len(c.Validation) == 0 {
		return fault.Inputf("--path-out needs a path: give --path N, or leave out --lambda")
	}
	return writable(ctx, "--path-out", storage.Join(c.PathOut, pathModelName(0)))
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && first.Mode().IsRegular() && os.SameFile(first, second)
}

// writable tries to write beside a location, without touching what is there.
func writable(ctx context.Context, flag, location string) error {
	if storage.IsURL(location) {
		// A bucket refuses a write only on commit. Its errors may pass, so they are not bad input.
		base, query := storage.SplitQuery(location)
		probe := base + ".probe" + query
		if err := storage.WriteFile(ctx, probe, nil); err != nil {
			return err
		}
		_ = storage.Remove(ctx, probe) // The right to write is enough for a job.
		return nil
	}
	if info, err := os.Stat(location); err == nil && info.IsDir() {
		return fault.Inputf("%s %s is a folder: give a file name", flag, location)
	} else if err == nil && !info.Mode().IsRegular() {
		return nil
	}
	file, err := storage.CreateScratch(ctx, location)
	if err != nil {
		return fault.Inputf("%s %s cannot be written: %w", flag, location, err)
	}
	file.Abort()
	return nil
}
