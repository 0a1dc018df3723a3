package storage

import (
	"context"
	"errors"
	"log/slog"
	"net/url"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/smithy-go"
	"github.com/aws/smithy-go/logging"
	"github.com/aws/smithy-go/middleware"
	"gocloud.dev/blob/s3blob"
)

// abortTime bounds the removal of a failed upload's parts, within the 30 s that Kubernetes allows after SIGTERM.
const abortTime = 20 * time.Second

// openS3 lets the Go CDK read the URL, and then changes the client that it made.
func openS3(ctx context.Context, u *url.URL) (cloud, error) {
	opener := &s3blob.URLOpener{}
	plain, err := opener.OpenBucketURL(ctx, u)
	if err != nil {
		return nil, err
	}
	defer plain.Close()
	var client *s3.Client
	plain.As(&client)
	client = s3.New(client.Options(), func(o *s3.Options) {
		// It would print a line to stderr for each ranged read.
		o.Logger = logging.Nop{}
		o.APIOptions = append(o.APIOptions, func(stack *middleware.Stack) error {
			return stack.Initialize.Add(middleware.InitializeMiddlewareFunc("ppgd.abortSurely", abortSurely), middleware.Before)
		})
	})
	bucket, err := s3blob.OpenBucket(ctx, client, u.Host, &opener.Options)
	return portable{bucket}, err
}

// abortSurely sees to it that a failed upload's parts are removed, as S3 keeps and bills them until then.
// The library tries that only with the upload's own context, and amid the errors that failed the upload.
func abortSurely(ctx context.Context, in middleware.InitializeInput, next middleware.InitializeHandler) (middleware.InitializeOutput, middleware.Metadata, error) {
	abort, ok := in.Parameters.(*s3.AbortMultipartUploadInput)
	if !ok {
		return next.HandleInitialize(ctx, in)
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), abortTime)
	defer cancel()
	upload := object{bucket: &bucket{}, url: "s3://" + aws.ToString(abort.Bucket) + "/" + aws.ToString(abort.Key)}
	if err := upload.request(ctx, func(ctx context.Context) error {
		_, _, err := next.HandleInitialize(ctx, in)
		return err
	}); err != nil && !isAbsence(err) {
		slog.Warn("could not remove the parts of a failed upload", "url", upload.url, "cause", scrub(err.Error()))
	}
	// An error here would hide that of the upload.
	return middleware.InitializeOutput{Result: &s3.AbortMultipartUploadOutput{}}, middleware.Metadata{}, nil
}

// isS3Timeout picks out the one 400 that may pass.
func isS3Timeout(err error) bool {
	e, ok := errors.AsType[smithy.APIError](err)
	return ok && e.ErrorCode() == "RequestTimeout"
}
