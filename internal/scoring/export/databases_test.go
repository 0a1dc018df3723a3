package export

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/ppgd/ppgd/internal/testing/clitest"
)

// A database runs scripts, each in a session of its own.
type database struct {
	// dialects are those that it should understand.
	dialects []string
	// client reads a script, and prints a line for each row, with NULL as that word.
	client []string
}

// eachDatabase runs a test in every database at hand. Servers listen only on a socket in a temporary folder.
func eachDatabase(t *testing.T, test func(*testing.T, database, dialect)) {
	for name, start := range map[string]func(*testing.T) database{"sqlite": sqlite, "postgres": postgres, "mariadb": mariadb, "duckdb": duckdb} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db := start(t)
			for _, name := range db.dialects {
				d, err := findDialect(name)
				must(t, err)
				t.Run(cmp.Or(name, "standard"), func(t *testing.T) { test(t, db, d) })
			}
		})
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (db database) query(script string) ([]string, error) {
	cmd := exec.Command(db.client[0], db.client[1:]...)
	cmd.Stdin = strings.NewReader(script)
	out, err := cmd.CombinedOutput()
	if err != nil {
		return nil, fmt.Errorf("%w: %.1000s", err, out)
	}
	return strings.Split(strings.TrimSpace(string(out)), "\n"), nil
}

func sqlite(t *testing.T) database {
	return database{[]string{"sqlite", ""}, []string{clitest.Program(t, "sqlite3"), "-bail", "-nullvalue", "NULL", ":memory:"}}
}

// duckdb is not in Debian, so even CI goes without it.
func duckdb(t *testing.T) database {
	path, err := exec.LookPath("duckdb")
	if err != nil {
		t.Skip("this test needs duckdb")
	}
	return database{[]string{"duckdb", ""}, []string{path, "-bail", "-noheader", "-list", "-nullvalue", "NULL"}}
}

func postgres(t *testing.T) database {
	// Debian keeps the server's programs off the PATH.
	program := func(name string) string { return serverProgram(t, name, "/usr/lib/postgresql/*/bin") }
	initdb, server, client := program("initdb"), program("postgres"), program("psql")
	h := newHost(t)
	if out, err := h.command(initdb, "-D", "data", "-U", "test", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync").CombinedOutput(); err != nil {
		t.Fatalf("initdb: %v\n%s", err, out)
	}
	return h.serve(t, h.command(server, "-D", "data", "-k", h.dir, "-p", "5432", "-F", "-c", "listen_addresses=", "-c", "jit=off"), database{
		[]string{"postgres", ""},
		[]string{client, "-XAqt", "-h", h.dir, "-p", "5432", "-U", "test", "-d", "postgres", "-v", "ON_ERROR_STOP=1", "-P", "null=NULL"},
	})
}

func mariadb(t *testing.T) database {
	server, client := serverProgram(t, "mariadbd", "/usr/sbin"), clitest.Program(t, "mariadb")
	h := newHost(t)
	socket := "--socket=" + filepath.Join(h.dir, "socket")
	return h.serve(t, h.command(server, "--no-defaults", "--datadir="+h.dir, socket, "--skip-networking", "--skip-grant-tables",
		"--skip-innodb", "--default-storage-engine=MyISAM", "--character-set-server=utf8mb4"), database{
		[]string{"mysql"},
		[]string{client, "--no-defaults", socket, "--batch", "--raw", "--skip-column-names", "--default-character-set=utf8mb4",
			"--init-command=CREATE DATABASE IF NOT EXISTS test; USE test"},
	})
}

func serverProgram(t *testing.T, name, dirs string) string {
	if found, _ := filepath.Glob(filepath.Join(dirs, name)); len(found) > 0 {
		return found[len(found)-1]
	}
	return clitest.Program(t, name)
}

// A host is a server's folder, and its user if that is not the test's: the servers refuse to run as root.
type host struct {
	dir  string
	user *syscall.Credential
}

func newHost(t *testing.T) (h host) {
	dir, err := os.MkdirTemp("", "ppgd-sql") //nolint:usetesting // The path of TempDir is private, and too long for a socket.
	must(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	if h.dir = dir; os.Getuid() == 0 {
		nobody, err := user.Lookup("nobody")
		must(t, err)
		uid, _ := strconv.Atoi(nobody.Uid)
		gid, _ := strconv.Atoi(nobody.Gid)
		must(t, os.Chown(dir, uid, gid))
		h.user = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
	}
	return h
}

func (h host) command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.SysProcAttr = h.dir, &syscall.SysProcAttr{Credential: h.user}
	return cmd
}

// serve runs a server until the test ends, and returns its database once that answers.
func (h host) serve(t *testing.T, server *exec.Cmd, db database) database {
	var log strings.Builder
	server.Stdout, server.Stderr = &log, &log
	must(t, server.Start())
	stop := sync.OnceFunc(func() {
		_ = server.Process.Signal(syscall.SIGTERM)
		_ = server.Wait()
	})
	t.Cleanup(stop)
	for start := time.Now(); ; time.Sleep(100 * time.Millisecond) {
		_, err := db.query("SELECT 1;")
		if err == nil {
			return db
		}
		if time.Since(start) > time.Minute {
			stop()
			t.Fatalf("the server does not answer: %v\n%s", err, &log)
		}
	}
}
