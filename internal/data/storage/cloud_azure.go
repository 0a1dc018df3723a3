package storage

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore/policy"
	azureblob "github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/blob"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/blockblob"
	"github.com/Azure/azure-sdk-for-go/sdk/storage/azblob/container"
	"gocloud.dev/blob"
	_ "gocloud.dev/blob/azureblob" // azblob://
)

// azure calls Azure's library itself. The Go CDK would rename a key that holds % " # ? or \, writing % as
// __0x25__, so that it could not open the files of other programs. It only finds the credentials here.
type azure struct{ container *container.Client }

func openAzure(ctx context.Context, u *url.URL) (cloud, error) {
	bucket, err := blob.DefaultURLMux().OpenBucketURL(ctx, u)
	if err != nil {
		return nil, err
	}
	defer bucket.Close()
	var a azure
	bucket.As(&a.container)
	return a, nil
}

// formerKey returns the name that the Go CDK gives a key, under which earlier releases stored it.
func (azure) formerKey(key string) string {
	var name strings.Builder
	for _, r := range key {
		if strings.ContainsRune(`%"#?\`, r) {
			fmt.Fprintf(&name, "__%#x__", r)
		} else {
			name.WriteRune(r)
		}
	}
	return name.String()
}

// briefly shortens the library's own retries, which would otherwise use up the time that an attempt may stall.
func briefly(ctx context.Context) context.Context {
	return policy.WithRetryOptions(ctx, policy.RetryOptions{MaxRetries: 2, RetryDelay: firstPause})
}

func valueOf[T any](pointer *T) (value T) {
	if pointer != nil {
		value = *pointer
	}
	return value
}

func (a azure) stat(ctx context.Context, key string) (attributes, error) {
	p, err := a.container.NewBlobClient(key).GetProperties(briefly(ctx), nil)
	return attributes{Entry{Size: valueOf(p.ContentLength), Modified: valueOf(p.LastModified)}, valueOf(p.ContentEncoding)}, err
}

func (a azure) list(ctx context.Context, prefix, token string, limit int) (page []Entry, next string, err error) {
	options := &container.ListBlobsFlatOptions{Prefix: &prefix, MaxResults: new(int32(limit))}
	if token != "" {
		options.Marker = &token
	}
	response, err := a.container.NewListBlobsFlatPager(options).NextPage(briefly(ctx))
	if err != nil {
		return nil, "", err
	}
	for _, item := range valueOf(response.Segment).BlobItems {
		p := valueOf(item.Properties)
		page = append(page, Entry{Name: valueOf(item.Name), Size: valueOf(p.ContentLength), Modified: valueOf(p.LastModified)})
	}
	return page, valueOf(response.NextMarker), nil
}

func (a azure) read(ctx context.Context, key string, offset, length int64) (io.ReadCloser, int64, error) {
	// Azure's range has a header of its own, so Go's client would try to unpack a part of a gzipped object.
	ctx = policy.WithHTTPHeader(briefly(ctx), http.Header{"Accept-Encoding": {"identity"}})
	response, err := a.container.NewBlobClient(key).DownloadStream(ctx, &azureblob.DownloadStreamOptions{Range: azureblob.HTTPRange{Offset: offset, Count: length}})
	if err != nil {
		return nil, 0, err
	}
	_, total, _ := strings.Cut(valueOf(response.ContentRange), "/")
	size, err := strconv.ParseInt(total, 10, 64)
	if err != nil {
		size = valueOf(response.ContentLength)
	}
	return response.Body, size, nil
}

func (a azure) write(ctx context.Context, key string, content io.Reader, size int64) error {
	_, err := a.container.NewBlockBlobClient(key).UploadStream(briefly(ctx), content, &blockblob.UploadStreamOptions{
		BlockSize: partSize(size), Concurrency: uploadsAtOnce, HTTPHeaders: &azureblob.HTTPHeaders{BlobContentType: new(contentType)},
	})
	return err
}

func (a azure) remove(ctx context.Context, key string) error {
	_, err := a.container.NewBlobClient(key).Delete(briefly(ctx), nil)
	return err
}
