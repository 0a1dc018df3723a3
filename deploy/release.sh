#!/bin/sh
# Builds the release archives and their checksums into dist/.
# Usage: deploy/release.sh [VERSION [OS/ARCH...]]
set -eu

cd "$(dirname "$0")/.."
version=${1:-$(git describe --tags --always --dirty)}
[ $# -eq 0 ] || shift
[ $# -gt 0 ] || set -- linux/amd64 linux/arm64 darwin/amd64 darwin/arm64

stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
mkdir -p dist

for platform; do
	name=ppgd-$version-${platform%/*}-${platform#*/}
	mkdir -p "$stage/$name/examples"
	CGO_ENABLED=0 GOOS=${platform%/*} GOARCH=${platform#*/} go build -trimpath \
		-ldflags "-s -w -X main.release=$version" -o "$stage/$name/ppgd" ./cmd/ppgd
	cp -R LICENSE README.md docs "$stage/$name"
	cp examples/README.md examples/churn.csv "$stage/$name/examples"
	tar -C "$stage" -czf "dist/$name.tar.gz" "$name"
	echo "dist/$name.tar.gz"
done

cd dist
if command -v sha256sum >/dev/null; then
	sha256sum "ppgd-$version"-*.tar.gz
else
	shasum -a 256 "ppgd-$version"-*.tar.gz
fi >"ppgd-$version.sha256"
echo "dist/ppgd-$version.sha256"
