package storage

import (
	"path/filepath"
	"regexp"
	"strings"
)

var (
	schemePattern = regexp.MustCompile(`^[a-zA-Z][a-zA-Z0-9+.-]+://`)
	// A question mark also stands in globs, so it starts a query only before a setting.
	queryPattern = regexp.MustCompile(`\?[\w-]+=`)
)

// IsURL tells whether path names an object in a bucket.
func IsURL(path string) bool { return schemePattern.MatchString(path) }

// SplitQuery cuts the query, with its question mark, from a URL. A local path has none.
func SplitQuery(path string) (base, query string) {
	if IsURL(path) {
		if at := queryPattern.FindStringIndex(path); at != nil {
			return path[:at[0]], path[at[0]:]
		}
	}
	return path, ""
}

// Join returns the path of a file in a folder. A URL keeps its query.
func Join(dir, name string) string {
	if !IsURL(dir) {
		return filepath.Join(dir, filepath.FromSlash(name))
	}
	base, query := SplitQuery(dir)
	return strings.TrimRight(base, "/") + "/" + name + query
}

// Extend returns a path with a suffix added to its name. A URL keeps its query.
func Extend(path, suffix string) string {
	base, query := SplitQuery(path)
	return base + suffix + query
}

// Abs returns a path that names the same file from any working directory.
func Abs(path string) (string, error) {
	if IsURL(path) {
		return path, nil
	}
	return filepath.Abs(path)
}

// Redact returns path without the parts of a URL that can hold credentials.
func Redact(path string) string {
	if !IsURL(path) {
		return path
	}
	base, _ := SplitQuery(path)
	scheme, rest, _ := strings.Cut(base, "://")
	if hasUser(rest) {
		rest = rest[strings.LastIndexByte(rest, '@')+1:]
	}
	return scheme + "://" + rest
}

// hasUser tells whether what follows a scheme starts with a user or password. A secret key can hold
// a slash, but a bucket's name cannot hold a colon.
func hasUser(rest string) bool {
	host, _, _ := strings.Cut(rest, "/")
	return strings.ContainsAny(host, ":@") && strings.Contains(rest, "@")
}
