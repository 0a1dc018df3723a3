package job_test

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/ppgd/ppgd/internal/cluster/etcd"
	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/cluster/mtls"
	"github.com/ppgd/ppgd/internal/data/dataset"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/testing/clustertest"
)

var must = clustertest.Must

func await(t *testing.T, j *job.Job, what string, met func(*job.View) bool) {
	t.Helper()
	watcher, err := j.Watch(t.Context())
	must(t, err)
	clustertest.Eventually(t, what, func() bool { return met(watcher.View()) })
}

func TestADeposedLeaderWritesNothing(t *testing.T) {
	ctx, j := t.Context(), clustertest.Open(t, clustertest.Embedded(t))
	first, second := clustertest.Stand(t, j), clustertest.Stand(t, j)
	await(t, j, "the older term to lead", func(v *job.View) bool { return v.Term() == first.Number && len(v.Coordinators) == 2 })
	must(t, first.Put(ctx, "saved/x", []byte("first")))
	first.Revoke()
	await(t, j, "the standby to lead", func(v *job.View) bool { return v.Term() == second.Number && v.Over(first.Number) })

	before, err := j.Read(ctx)
	must(t, err)
	_, defineErr := first.Define(ctx, job.Definition{})
	for name, err := range map[string]error{
		"Define":    defineErr,
		"Put":       first.Put(ctx, "saved/x", []byte("late")),
		"DeleteAll": first.DeleteAll(ctx, "saved/"),
		"Publish":   first.Publish(ctx, job.Status{}, job.Shares{}),
		"Reopen":    first.Reopen(ctx),
		"End":       first.End(ctx, job.Outcome{Ending: job.Finished}, job.Status{}),
		"Confirm":   first.Confirm(ctx),
	} {
		if !errors.Is(err, job.ErrDeposed) {
			t.Errorf("%s after the term gave %v", name, err)
		}
	}
	after, err := j.Read(ctx)
	must(t, err)
	if after.Revision != before.Revision {
		t.Errorf("etcd went from revision %d to %d", before.Revision, after.Revision)
	}
	must(t, second.Confirm(ctx))
}

func TestJobsWithSimilarNamesAreApart(t *testing.T) {
	ctx, at := t.Context(), clustertest.Embedded(t)
	short := clustertest.Open(t, at)
	at.Name += "2"
	long := clustertest.Open(t, at)
	term := clustertest.Stand(t, long)
	must(t, short.RequestStop(ctx))
	must(t, short.Delete(ctx))
	view, err := long.Read(ctx)
	must(t, err)
	if view.Stop || view.Term() != term.Number {
		t.Errorf("stopping and deleting one job left another as %+v", view)
	}
	for _, at.Name = range []string{"", "a/b", "..", "a b", strings.Repeat("a", 200)} {
		if _, err := job.Open(ctx, at); !fault.IsInput(err) {
			t.Errorf("the name %q gave %v", at.Name, err)
		}
	}
}

func TestAWorkerIsListedWhileItHasItsLease(t *testing.T) {
	ctx, at := t.Context(), clustertest.Embedded(t)
	j := clustertest.Open(t, at)
	own, err := job.Open(ctx, at)
	must(t, err)
	member, err := own.Register(ctx, job.Worker{Address: "here:1", Threads: 3}, time.Second, func(string) {})
	must(t, err)
	must(t, member.Drain(ctx))
	want := []job.Worker{{ID: member.Name(), Format: job.Format, Address: "here:1", Threads: 3, Draining: true}}
	await(t, j, "the worker", func(v *job.View) bool { return reflect.DeepEqual(v.Workers, want) })
	own.Close()
	await(t, j, "its lease to expire", func(v *job.View) bool { return len(v.Workers) == 0 })
	if member.Valid() {
		t.Error("the expired lease counts as valid")
	}
}

func TestRecordsOfFormat1(t *testing.T) {
	ctx, j := t.Context(), clustertest.Open(t, clustertest.Embedded(t))
	term := clustertest.Stand(t, j)
	record, err := os.ReadFile(filepath.Join("testdata", "definition-1.json"))
	must(t, err)
	must(t, term.Put(ctx, "live/job/definition", record))
	view, err := j.Read(ctx)
	must(t, errors.Join(err, view.Err))
	want := []dataset.Record{{Dir: "s3://bucket/work/churn/shards/7/training", Digest: "1f2e", Source: "3d4c"}}
	if view.Definition.Settings["lambda"] != "0.01" || !reflect.DeepEqual(view.Definition.Sets, want) {
		t.Errorf("read %+v", view.Definition)
	}
	must(t, term.Put(ctx, "live/job/definition", []byte(`{"format": 99}`)))
	if view, err = j.Read(ctx); err != nil || !fault.IsInput(view.Err) {
		t.Errorf("a later format gave %v and %v", err, view.Err)
	}
}

func TestWrongEtcdFlagsAreNamed(t *testing.T) {
	for want, config := range map[string]etcd.Config{
		"--etcd is required": {},
		"holds credentials":  {Endpoints: []string{"https://root:hunter2@127.0.0.1:1"}},
		"is not an http":     {Endpoints: []string{"ftp://127.0.0.1:1"}},
		"would ignore":       {Endpoints: []string{"http://127.0.0.1:1"}, TLS: mtls.Files{CA: "ca.pem"}},
		"--etcd-ca":          {Endpoints: []string{"https://127.0.0.1:1"}, TLS: mtls.Files{CA: "absent.pem"}},
		"go together":        {Endpoints: []string{"http://127.0.0.1:1"}, Password: "hunter2"},
	} {
		_, err := job.Open(t.Context(), job.Locator{Etcd: config, Name: "test"})
		if !fault.IsInput(err) || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("got %v, want an input error with %q and no password", err, want)
		}
	}
}
