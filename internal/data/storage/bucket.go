package storage

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/ppgd/ppgd/internal/fault"
)

type buckets struct{}

type bucket struct {
	cloud
	// answered tells that the bucket's server has been heard from.
	answered atomic.Bool
}

// opened keeps each bucket for the life of the process, as finding credentials can take seconds.
var opened = struct {
	sync.Mutex
	byURL map[string]*bucket
}{byURL: map[string]*bucket{}}

// An object is a key in a bucket. Keys are taken as written, with no percent-decoding, because
// Spark writes percent signs into the names of folders.
type object struct {
	bucket *bucket
	key    string
	url    string
}

func locate(ctx context.Context, location string) (object, error) {
	base, query := SplitQuery(location)
	scheme, rest, _ := strings.Cut(base, "://")
	open := clouds[scheme]
	if open == nil {
		return object{}, fault.Inputf("%s: cannot use %s:// URLs; use a local path, s3://, gs:// or azblob://", Redact(location), scheme)
	}
	if hasUser(rest) {
		return object{}, fault.Inputf("%s: the URL holds a user or password; give credentials through the cloud's environment variables", Redact(location))
	}
	name, key, _ := strings.Cut(rest, "/")
	root := scheme + "://" + name + query
	opened.Lock()
	defer opened.Unlock()
	if opened.byURL[root] == nil {
		b := &bucket{}
		u, err := url.Parse(root)
		if err == nil {
			b.cloud, err = open(context.WithoutCancel(ctx), u)
		}
		if err != nil {
			return object{}, fault.Inputf("%s: %s", Redact(location), scrub(err.Error()))
		}
		opened.byURL[root] = b
	}
	return object{bucket: opened.byURL[root], key: key, url: location}, nil
}

var secretPattern = regexp.MustCompile(`\?[\w-]+=[^\s"]*|[^\s/"]+:[^\s/"]+@`)

// scrub removes queries and passwords from the URLs that a cloud's library puts in its messages, and puts
// them on one line.
func scrub(message string) string {
	words := strings.Fields(secretPattern.ReplaceAllString(message, ""))
	return strings.Join(slices.DeleteFunc(words, func(word string) bool { return strings.HasPrefix(word, "-----") }), " ")
}

// explain words an error of the bucket. It drops the error itself, which may hold credentials.
func (o object) explain(ctx context.Context, op string, err error) error {
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	case isAbsence(err):
		err = fs.ErrNotExist
	case isDenial(err):
		// It is not fs.ErrPermission, which counts as bad input: a token expires, and a new right takes minutes.
		err = fmt.Errorf("access denied: check the credentials and their rights (%s)", scrub(err.Error()))
	default:
		err = errors.New(scrub(err.Error()))
	}
	return &fs.PathError{Op: op, Path: Redact(o.url), Err: err}
}

// find describes a file, and moves o to the key under which it is stored.
func (o *object) find(ctx context.Context) (found attributes, err error) {
	if o.key == "" || strings.HasSuffix(o.key, "/") {
		return found, o.explain(ctx, "open", fs.ErrNotExist)
	}
	name := path.Base(o.key)
	stat := func(ctx context.Context) (err error) {
		found, err = o.bucket.stat(ctx, o.key)
		return err
	}
	err = o.request(ctx, stat)
	if a, ok := o.bucket.cloud.(azure); ok && isAbsence(err) && a.formerKey(o.key) != o.key {
		o.key = a.formerKey(o.key)
		err = o.request(ctx, stat)
	}
	if err == nil && found.Size == 0 {
		// An empty object with others below it only marks their folder.
		err = o.walk(ctx, 1, func(Entry) error { return fs.ErrNotExist })
	}
	found.Name = name
	return found, o.explain(ctx, "open", err)
}

func (buckets) stat(ctx context.Context, url string) (Entry, error) {
	o, err := locate(ctx, url)
	if err != nil {
		return Entry{}, err
	}
	found, err := o.find(ctx)
	return found.Entry, err
}

// walk visits the objects below o, named relative to it, until visit returns an error.
func (o object) walk(ctx context.Context, pageSize int, visit func(Entry) error) error {
	prefix := strings.TrimRight(o.key, "/")
	if prefix != "" {
		prefix += "/"
	}
	for token := ""; ; {
		var page []Entry
		var next string
		if err := o.request(ctx, func(ctx context.Context) (err error) {
			page, next, err = o.bucket.list(ctx, prefix, token, pageSize)
			return err
		}); err != nil {
			return err
		}
		for _, entry := range page {
			entry.Name = strings.TrimPrefix(entry.Name, prefix)
			if err := visit(entry); err != nil {
				return err
			}
		}
		if token = next; token == "" {
			return nil
		}
	}
}

func (buckets) list(ctx context.Context, url string) ([]Entry, error) {
	// It is the most keys that S3 lists in one reply.
	const pageSize = 1000
	o, err := locate(ctx, url)
	if err != nil {
		return nil, err
	}
	var entries []Entry
	if err := o.walk(ctx, pageSize, func(entry Entry) error {
		entries = append(entries, entry)
		return nil
	}); err != nil {
		return nil, o.explain(ctx, "list", err)
	}
	return withoutMarkers(entries), nil
}

// withoutMarkers sorts objects, and drops those that stand for folders. Consoles name one DIR/, Hadoop
// names it DIR_$folder$, and Azure's hierarchical accounts name it DIR.
func withoutMarkers(entries []Entry) []Entry {
	byName := func(e Entry, name string) int { return strings.Compare(e.Name, name) }
	slices.SortFunc(entries, func(a, b Entry) int { return byName(a, b.Name) })
	var files []Entry
	for _, entry := range entries {
		if entry.Name == "" || strings.HasSuffix(entry.Name, "/") {
			continue
		}
		if entry.Size == 0 {
			below, _ := slices.BinarySearchFunc(entries, entry.Name+"/", byName)
			if strings.HasSuffix(entry.Name, "_$folder$") || below < len(entries) && strings.HasPrefix(entries[below].Name, entry.Name+"/") {
				continue
			}
		}
		files = append(files, entry)
	}
	return files
}

func (buckets) remove(ctx context.Context, url string) error {
	o, err := locate(ctx, url)
	if err != nil {
		return err
	}
	if err := o.request(ctx, func(ctx context.Context) error { return o.bucket.remove(ctx, o.key) }); !isAbsence(err) {
		return o.explain(ctx, "remove", err)
	}
	return nil
}
