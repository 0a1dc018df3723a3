#!/bin/sh
# Builds the release archives, the Python wheels and their checksums into dist/.
# Usage: deploy/release.sh [VERSION [OS/ARCH...]]
set -eu

cd "$(dirname "$0")/.."
version=${1:-$(git describe --tags --always --dirty)}
[ $# -eq 0 ] || shift
[ $# -gt 0 ] || set -- linux/amd64 linux/arm64 darwin/amd64 darwin/arm64

stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
mkdir -p dist "$stage/out"

# The Python on PATH may hide the system's, which has the tools.
for python in python3 /usr/bin/python3 ''; do
	"$python" -c 'import pip, setuptools, wheel' 2>/dev/null && break
done
[ -n "$python" ] || echo "$0: making no wheels, which need a python3 with pip, setuptools and wheel" >&2

for platform; do
	name=ppgd-$version-${platform%/*}-${platform#*/}
	mkdir -p "$stage/$name/examples"
	export GOOS=${platform%/*} GOARCH=${platform#*/}
	CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X main.release=$version" -o "$stage/$name/ppgd" ./cmd/ppgd
	cp -R LICENSE README.md docs "$stage/$name"
	cp examples/README.md examples/churn.csv "$stage/$name/examples"
	tar -C "$stage" -czf "$stage/out/$name.tar.gz" "$name"
	if [ -n "$python" ]; then
		# A build leaves files in its source, so each gets a copy.
		cp -RL python "$stage/$name-python"
		PPGD_BINARY=$stage/$name/ppgd PPGD_RELEASE=$version "$python" -m pip wheel --quiet \
			--no-index --no-build-isolation --no-deps --wheel-dir "$stage/out" "$stage/$name-python"
	fi
done

dist=$PWD/dist
cd "$stage/out"
if command -v sha256sum >/dev/null; then
	sha256sum -- *
else
	shasum -a 256 -- *
fi >"../ppgd-$version.sha256"
for file in * "../ppgd-$version.sha256"; do
	mv "$file" "$dist"
	echo "dist/${file#../}"
done
