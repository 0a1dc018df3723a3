#!/bin/sh
# Builds the image from a local binary, with no base image to pull.
# Usage: deploy/image.sh [TAG [BINARY]]
# TAG defaults to ppgd. Without BINARY, a static one for Linux, ppgd is built from this checkout.
set -eu

here=$(dirname "$0")
context=$(mktemp -d)
trap 'rm -rf "$context"' EXIT

"$here/rootfs.sh" "$context/rootfs" ${2:+"$2"}
# The last stage of the Dockerfile, with its files taken from the context.
sed -n '/^FROM scratch/,$p' "$here/Dockerfile" | sed 's|--from=build /||' >"$context/Dockerfile"
docker build --quiet --tag "${1:-ppgd}" "$context"
