#!/bin/sh
# Regenerates the Go code in this folder with the tools pinned in tools/buf.
set -eu
cd "$(dirname "$0")"
bin=$(mktemp -d)
trap 'rm -rf "$bin"' EXIT
GOBIN=$bin go -C ../tools/buf install tool
PATH=$bin:$PATH buf generate
