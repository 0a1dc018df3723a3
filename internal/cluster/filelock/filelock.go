// Package filelock keeps a folder to one process.
package filelock

import (
	"os"
	"syscall"
)

// ErrHeld tells that another process has the lock.
var ErrHeld error = syscall.EWOULDBLOCK

// Try locks a file until it is closed or this process ends. Create is os.O_CREATE or 0.
func Try(path string, create int) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_RDWR|create, 0o600)
	if err != nil {
		return nil, err
	}
	if err := syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err != nil {
		file.Close()
		return nil, err
	}
	return file, nil
}
