package main

import (
	"os"
	"runtime"
	"strings"
	"time"

	"github.com/KimMachineGun/automemlimit/memlimit"
	"github.com/spf13/pflag"

	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/cluster/mtls"
	"github.com/ppgd/ppgd/internal/compute/ledger"
	"github.com/ppgd/ppgd/internal/fault"
)

// passwordVariable has no flag, as any user of a machine can read its command lines.
const passwordVariable = "PPGD_ETCD_PASSWORD"

// etcdFlags say where a job lives.
type etcdFlags struct {
	at           job.Locator
	passwordFile string
}

func (f *etcdFlags) register(flags *pflag.FlagSet, timeout time.Duration) {
	flags.StringSliceVar(&f.at.Etcd.Endpoints, "etcd", nil, "the etcd cluster's `URLS`, separated by commas")
	flags.StringVar(&f.at.Name, "job", "", "the job's `NAME`")
	flags.StringVar(&f.at.Prefix, "etcd-prefix", job.DefaultPrefix, "keep jobs under this `KEY`")
	flags.StringVar(&f.at.Etcd.TLS.CA, "etcd-ca", "", "trust etcd by the authority in this PEM `FILE`")
	flags.StringVar(&f.at.Etcd.TLS.Cert, "etcd-cert", "", "show etcd the certificate in this PEM `FILE`")
	flags.StringVar(&f.at.Etcd.TLS.Key, "etcd-key", "", "the key of --etcd-cert, in a PEM `FILE`")
	flags.StringVar(&f.at.Etcd.User, "etcd-user", "", "log in to etcd under this `NAME`")
	flags.StringVar(&f.passwordFile, "etcd-password-file", "", "read the etcd password from this `FILE`, and not from "+passwordVariable)
	durationVar(flags, &f.at.Etcd.Timeout, "etcd-timeout", timeout, time.Second, "fail when etcd is needed and out of reach for this long")
}

func (f *etcdFlags) locator() (job.Locator, error) {
	at := f.at
	if len(at.Etcd.Endpoints) == 0 || at.Name == "" {
		return at, fault.Inputf("--etcd and --job are required, as in --etcd http://127.0.0.1:2379 --job churn")
	}
	at.Etcd.Password = os.Getenv(passwordVariable)
	if f.passwordFile != "" {
		text, err := os.ReadFile(f.passwordFile)
		if err != nil {
			return at, fault.Inputf("--etcd-password-file: %w", err)
		}
		at.Etcd.Password = strings.TrimRight(string(text), "\r\n")
	}
	return at, nil
}

// linkFlags are those that a coordinator and its workers should agree on.
type linkFlags struct {
	tls      mtls.Files
	insecure bool
	lease    time.Duration
}

func (f *linkFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&f.tls.CA, "tls-ca", "", "mutual TLS: trust the job's other processes by the authority in this PEM `FILE`")
	flags.StringVar(&f.tls.Cert, "tls-cert", "", "mutual TLS: this process's certificate, in a PEM `FILE`")
	flags.StringVar(&f.tls.Key, "tls-key", "", "mutual TLS: the key of --tls-cert, in a PEM `FILE`")
	flags.BoolVar(&f.insecure, "insecure", false, "allow rounds beyond loopback without TLS")
	durationVar(flags, &f.lease, "lease", job.DefaultLease, time.Second, "give up on a process that is silent or stuck for this long")
}

// resourceFlags bound what a process uses of its machine.
type resourceFlags struct {
	threads count
	memory  byteSize
}

func (f *resourceFlags) register(flags *pflag.FlagSet, threads, memory string) {
	flags.Var(&f.threads, "threads", threads)
	flags.Var(&f.memory, "memory", memory)
}

// apply keeps all else that this process does to the cores that so many workers' threads use, and tells the
// ledger what memory there is.
func (f *resourceFlags) apply(workers count) {
	// A tenth is left to the system, as the Helm chart does.
	const usable = 0.9
	if bytes, err := memlimit.ApplyRatio(memlimit.ApplyFallback(memlimit.FromCgroup, memlimit.FromSystem), usable)(); err == nil {
		ledger.SetMachine(int64(bytes))
	}
	if cores := int(f.threads * max(workers, 1)); cores > 0 && cores < runtime.GOMAXPROCS(0) {
		runtime.GOMAXPROCS(cores)
	}
}
