package coordinator

import (
	"slices"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/data/ingest"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/fit"
)

func TestARefusalNamesEveryFlagThatDiffers(t *testing.T) {
	long := strings.Repeat("column", 100)
	was, err := settingsOf(fit.Spec{Penalty: "l1", Lambda: new(0.5), L2: new(0.0)}, ingest.Options{Label: "y", Drop: []string{long}})
	if err != nil {
		t.Fatal(err)
	}
	c := &coordinator{job: &job.Job{Name: "churn"}, settings: was}
	if err := c.checkSettings(&job.Definition{Settings: was}); err != nil {
		t.Fatalf("the same settings gave %v", err)
	}
	if c.settings, err = settingsOf(fit.Spec{Penalty: "l1", Lambda: new(0.25), Balance: true}, ingest.Options{Label: "y", Drop: []string{long + "s"}}); err != nil {
		t.Fatal(err)
	}
	err = c.checkSettings(&job.Definition{Settings: was})
	if !fault.IsInput(err) {
		t.Fatalf("other settings gave %v", err)
	}
	for text, want := range map[string]bool{
		"--lambda was 0.5 and is now 0.25":        true,
		"--l2 was 0 and is now not given":         true,
		"--balance was not given and is now true": true,
		"--drop was a value with SHA-256":         true,
		"--penalty":                               false,
		"--label":                                 false,
		long:                                      false,
	} {
		if strings.Contains(err.Error(), text) != want {
			t.Errorf("whether %q holds %q is not %v", err, text, want)
		}
	}
}

func TestTheOrderOfAListIsNoSetting(t *testing.T) {
	long := strings.Repeat("z", 300)
	for _, c := range []struct {
		was, is []string
		agree   bool
	}{
		{[]string{"a", "b"}, []string{"b", "a"}, true},
		{[]string{"b", "a", "b"}, []string{"a", "b"}, true},
		{[]string{long, "a"}, []string{long, "a"}, true},
		{[]string{"b", "a"}, []string{"a", "c"}, false},
		{nil, []string{"a"}, false},
	} {
		recorded, _ := settingsOf(fit.Spec{}, ingest.Options{Drop: c.was})
		rerun := &coordinator{Config: Config{Data: []string{"data"}, Out: t.TempDir() + "/out", Options: Options{Drop: c.is}}, job: &job.Job{}}
		if err := rerun.preflight(t.Context()); err != nil {
			t.Fatal(err)
		}
		if err := rerun.checkSettings(&job.Definition{Settings: recorded}); (err == nil) != c.agree {
			t.Errorf("--drop %.9q and then %.9q gave %v", c.was, c.is, err)
		}
	}
}

func TestTheDefaultLimitIsTheFlags(t *testing.T) {
	if !slices.ContainsFunc(fit.Settings(&fit.Spec{}), func(s fit.Setting) bool {
		return s.Flag == limitSetting && strings.Contains(s.Usage, "(default "+defaultLimit+")")
	}) {
		t.Error("the default of --max-iter is no longer", defaultLimit)
	}
}

func TestURLsWithCredentialsAreKnown(t *testing.T) {
	for location, want := range map[string]bool{
		"/data/user@host/token=1/part.csv":                           false,
		"s3://bucket/design=a@b/part.csv?region=eu-west-1":           false,
		"s3://bucket/x?endpoint=http://127.0.0.1:9000":               false,
		"s3://key:secret@bucket/x":                                   true,
		"s3://bucket/x?endpoint=http://key:secret%40127.0.0.1:9000/": true,
		"azblob://container/x?sv=2024&sig=abc":                       true,
		"s3://bucket/x?X-Amz-Security-Token=abc":                     true,
	} {
		if holdsSecret(location) != want {
			t.Errorf("whether %s holds a secret is not %v", location, want)
		}
	}
}
