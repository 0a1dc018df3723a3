package coordinator

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/data/dataset"
	"github.com/ppgd/ppgd/internal/data/ingest"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/fit"
)

// longestSetting keeps a value such as the model of --init out of etcd.
const longestSetting = 200

// settingsOf returns the flags that shape the model, by name.
func settingsOf(spec fit.Spec, options ingest.Options) (map[string]string, error) {
	text, err := json.Marshal([]any{spec, options})
	if err != nil {
		return nil, fault.Inputf("a flag has a value that cannot be recorded: %w", err)
	}
	var groups []map[string]json.RawMessage
	if err := json.Unmarshal(text, &groups); err != nil {
		return nil, err
	}
	settings := map[string]string{}
	for _, group := range groups {
		for flag, value := range group {
			if settings[flag] = string(value); len(value) > longestSetting {
				settings[flag] = fmt.Sprintf("a value with SHA-256 %x", sha256.Sum256(value))
			}
		}
	}
	return settings, nil
}

func (c *coordinator) checkSettings(recorded *job.Definition) error {
	flags := slices.AppendSeq(slices.Collect(maps.Keys(c.settings)), maps.Keys(recorded.Settings))
	slices.Sort(flags)
	if _, raised := c.raisesLimit(recorded); raised {
		flags = slices.DeleteFunc(flags, func(flag string) bool { return flag == limitSetting })
	}
	var differences []string
	for _, flag := range slices.Compact(flags) {
		if was, is := recorded.Settings[flag], c.settings[flag]; !c.agrees(flag, was) {
			differences = append(differences, fmt.Sprintf("--%s was %s and is now %s", flag, cmp.Or(was, "not given"), cmp.Or(is, "not given")))
		}
	}
	if len(differences) == 0 {
		return nil
	}
	return c.refusal("other settings: " + strings.Join(differences, "; "))
}

// agrees tells whether a recorded setting is this command's. The first release recorded a list in the order
// given, and a long one only as its hash.
func (c *coordinator) agrees(flag, was string) bool {
	if was == c.settings[flag] || was != "" && was == c.unsorted[flag] {
		return true
	}
	var list []string
	if json.Unmarshal([]byte(was), &list) != nil {
		return false
	}
	sorted, _ := json.Marshal(slices.Compact(slices.Sorted(slices.Values(list)))) // Strings always encode.
	return string(sorted) == c.settings[flag]
}

// adopt makes this process convert and fit as the release that began the job did.
func (c *coordinator) adopt(recorded *job.Definition) {
	c.Spec = fit.WithDefaults(c.Spec, recorded.Defaults)
	c.inputs.Options = ingest.InEdition(c.inputs.Options, recorded.Edition)
}

// define returns the job's definition with this data.
func (l *leader) define(data dataset.Data) job.Definition {
	d := job.Definition{Settings: l.settings, Sets: data.Records(), Defaults: fit.Defaults, Edition: ingest.Edition}
	if l.recorded != nil {
		d.Defaults, d.Edition = l.recorded.Defaults, l.recorded.Edition
	}
	return d
}

func (c *coordinator) checkData(recorded *job.Definition, data dataset.Data) error {
	for i, set := range data[:min(len(data), len(recorded.Sets))] {
		if was := recorded.Sets[i].Digest; set.Digest != was {
			what := [...]string{"data", "--validation data"}[i]
			return c.refusal(fmt.Sprintf("other %s: the digest was %.19s and is now %.19s", what, was, set.Digest))
		}
	}
	return nil
}

func (c *coordinator) refusal(difference string) error {
	if c.Mode != Cluster {
		return fault.Inputf("the --state folder holds a job with %s. Repeat its command to resume it, or remove the folder to start anew", difference)
	}
	return fault.Inputf("job %s exists with %s. Repeat its command to resume it, choose another --job, or clear it with `ppgd stop --delete`",
		c.job.Name, difference)
}
