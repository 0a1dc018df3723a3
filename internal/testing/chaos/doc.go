// Package chaos tests the built binary as a cluster of real processes with a real etcd, under faults
// that come from outside: signals, cut and slow links, and files that hang or are damaged. It has only tests.
package chaos
