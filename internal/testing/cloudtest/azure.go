package cloudtest

import (
	"bytes"
	"encoding/xml"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ppgd/ppgd/internal/testing/s3test"
)

// Azure starts a stand-in for Azure Blob Storage that knows only the calls that ppgd makes, and checks no
// signature. Microsoft's own emulator is neither a Go module nor a Debian package.
func Azure(t *testing.T) Bucket {
	t.Setenv("AZURE_STORAGE_ACCOUNT", "test")
	t.Setenv("AZURE_STORAGE_KEY", "dGVzdC1rZXk=")
	c := &container{blobs: map[string]blob{}, blocks: map[string][]byte{}}
	b := Bucket{Proxy: &s3test.Proxy{}}
	server := httptest.NewServer(b.Wrap(c))
	t.Cleanup(server.Close)
	b.URL = "azblob://data?protocol=http&localemu=true&domain=" + server.Listener.Addr().String()
	b.Plant = func(key, encoding string, content []byte) {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.blobs[key] = blob{content, encoding, time.Now()}
	}
	return b
}

type blob struct {
	content  []byte
	encoding string
	modified time.Time
}

type container struct {
	mu    sync.Mutex
	blobs map[string]blob
	// blocks holds those that are staged, by key and ID.
	blocks map[string][]byte
}

func (c *container) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return
	}
	key, query := strings.TrimPrefix(r.URL.Path, "/test/data/"), r.URL.Query()
	c.mu.Lock()
	found, exists := c.blobs[key]
	if (r.Method == http.MethodGet || r.Method == http.MethodHead) && exists {
		c.mu.Unlock()
		found.serve(w, r)
		return
	}
	defer c.mu.Unlock()
	switch {
	case query.Get("comp") == "list":
		limit, _ := strconv.Atoi(query.Get("maxresults"))
		c.list(w, query.Get("prefix"), query.Get("marker"), limit)
	case query.Get("comp") == "block":
		c.blocks[key+query.Get("blockid")] = body
		w.WriteHeader(http.StatusCreated)
	case r.Method == http.MethodPut:
		var blocks struct{ Latest []string }
		if query.Get("comp") == "blocklist" && xml.Unmarshal(body, &blocks) == nil {
			body = nil
			for _, id := range blocks.Latest {
				body = append(body, c.blocks[key+id]...)
			}
		}
		c.blobs[key] = blob{content: body, modified: time.Now()}
		w.WriteHeader(http.StatusCreated)
	case r.Method == http.MethodDelete && exists:
		delete(c.blobs, key)
		w.WriteHeader(http.StatusAccepted)
	default:
		w.Header().Set("X-Ms-Error-Code", "BlobNotFound")
		w.WriteHeader(http.StatusNotFound)
	}
}

func (b blob) serve(w http.ResponseWriter, r *http.Request) {
	r.Header.Set("Range", r.Header.Get("X-Ms-Range"))
	if b.encoding != "" {
		w.Header().Set("Content-Encoding", b.encoding)
		w.Header().Set("Content-Length", strconv.Itoa(len(b.content)))
	}
	http.ServeContent(w, r, "", b.modified, bytes.NewReader(b.content))
}

func (c *container) list(w http.ResponseWriter, prefix, marker string, limit int) {
	type item struct {
		Name     string
		Modified string `xml:"Properties>Last-Modified"`
		Size     int    `xml:"Properties>Content-Length"`
	}
	var page struct {
		XMLName    xml.Name `xml:"EnumerationResults"`
		Blobs      []item   `xml:"Blobs>Blob"`
		NextMarker string
	}
	for _, key := range slices.Sorted(maps.Keys(c.blobs)) {
		if !strings.HasPrefix(key, prefix) || key < marker {
			continue
		}
		if len(page.Blobs) == limit {
			page.NextMarker = key
			break
		}
		page.Blobs = append(page.Blobs, item{key, c.blobs[key].modified.UTC().Format(http.TimeFormat), len(c.blobs[key].content)})
	}
	_ = xml.NewEncoder(w).Encode(page) // The client has left.
}
