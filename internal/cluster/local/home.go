package local

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/ppgd/ppgd/internal/cluster/filelock"
	"github.com/ppgd/ppgd/internal/fault"
)

const (
	tempPattern = "ppgd-train-*"
	// The two locks differ, so that no sweep takes a --state folder for a temporary one.
	tempLock  = "temporary.lock"
	stateLock = "state.lock"
	// longestSocketDir leaves room for a name within the 104 bytes that macOS allows a socket's path.
	longestSocketDir = 80
)

// A home is the folders of one run. Only their owner can enter those that it makes.
type home struct {
	// data holds etcd and the shards.
	data    string
	sockets string
	// temporary lists the folders to remove.
	temporary []string
	locks     []*os.File
}

func newHome(state string) (_ *home, err error) {
	h := &home{}
	defer func() {
		if err != nil {
			h.close()
		}
	}()
	if state != "" {
		if err := h.openState(state); err != nil {
			return nil, err
		}
	} else if h.data, err = h.temp(os.TempDir()); err != nil {
		return nil, fmt.Errorf("making a temporary folder (TMPDIR says where): %w", err)
	} else if fitsSocket(h.data) {
		h.sockets = h.data
		return h, nil
	}
	parent := os.TempDir()
	if !fitsSocket(filepath.Join(parent, tempPattern+"4294967295")) {
		parent = "/tmp"
	}
	if h.sockets, err = h.temp(parent); err != nil {
		return nil, fmt.Errorf("making a folder for sockets (TMPDIR says where, if its path is short): %w", err)
	}
	return h, nil
}

// fitsSocket also turns down characters that mean something in a URL or in a list of them.
func fitsSocket(dir string) bool {
	return len(dir) <= longestSocketDir && !strings.ContainsFunc(dir, func(r rune) bool {
		return r <= ' ' || r > '~' || strings.ContainsRune(`%?#,"@:`, r)
	})
}

func (h *home) openState(dir string) (err error) {
	if strings.Contains(dir, "://") {
		return fault.Inputf("--state must be a local folder")
	}
	if h.data, err = filepath.Abs(dir); err != nil {
		return err
	}
	// The folder may be the user's own, so what must stay private is in folders of ours.
	for _, name := range []string{"etcd", "work"} {
		if err := os.MkdirAll(filepath.Join(h.data, name), 0o700); err != nil {
			return fault.Inputf("--state: %w", err)
		}
	}
	file, err := filelock.Try(filepath.Join(h.data, stateLock), os.O_CREATE)
	if errors.Is(err, filelock.ErrHeld) {
		return fault.Inputf("--state %s is in use by another ppgd train: wait for it, or give another folder", dir)
	}
	if err != nil {
		return fault.Inputf("--state: %w", err)
	}
	h.locks = append(h.locks, file)
	return nil
}

// temp makes a folder that is locked for as long as this process lives.
func (h *home) temp(parent string) (string, error) {
	parent, err := filepath.Abs(parent)
	if err != nil {
		return "", err
	}
	dir, err := os.MkdirTemp(parent, tempPattern)
	if err != nil {
		return "", err
	}
	h.temporary = append(h.temporary, dir)
	// The lock gets its name only once it is held, so that no sweep takes a new folder for an old one.
	if file, err := filelock.Try(filepath.Join(dir, "new"), os.O_CREATE); err == nil {
		h.locks = append(h.locks, file)
		if err := os.Rename(file.Name(), filepath.Join(dir, tempLock)); err != nil {
			return "", err
		}
	}
	go sweep(parent)
	return dir, nil
}

// sweep removes the temporary folders of this user's runs that were killed before they could.
func sweep(parent string) {
	dirs, _ := filepath.Glob(filepath.Join(parent, strings.Replace(tempPattern, "*", "[0-9]*", 1))) // An odd name only skips the sweep.
	for _, dir := range dirs {
		info, err := os.Lstat(dir)
		if err != nil || !info.IsDir() {
			continue
		}
		if owner, ok := info.Sys().(*syscall.Stat_t); !ok || int(owner.Uid) != os.Getuid() {
			continue
		}
		if file, err := filelock.Try(filepath.Join(dir, tempLock), 0); err == nil {
			os.RemoveAll(dir)
			file.Close()
		}
	}
}

func (h *home) socket(name string) string { return filepath.Join(h.sockets, name+".sock") }

func (h *home) close() {
	for _, dir := range h.temporary {
		os.RemoveAll(dir)
	}
	for _, file := range h.locks {
		file.Close()
	}
}
