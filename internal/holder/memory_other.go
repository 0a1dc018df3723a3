//go:build !linux

package holder

func preferHugePages([]byte) {}
