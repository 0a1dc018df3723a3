#!/bin/sh
# Lays out the files of the image: ppgd, the CA certificates of this machine, and two writable folders.
# Usage: deploy/rootfs.sh DIR [BINARY]
# Without BINARY, a static one for Linux, ppgd is built from this checkout and named $VERSION.
set -eu

root=${1:?usage: deploy/rootfs.sh DIR [BINARY]}
umask 022
mkdir -p "$root/etc/ssl/certs" "$root/tmp" "$root/var/lib/ppgd"
chmod 1777 "$root/tmp" "$root/var/lib/ppgd"

if [ $# -gt 1 ]; then
	cp "$2" "$root/ppgd"
else
	binary=$(cd "$root" && pwd)/ppgd
	CGO_ENABLED=0 GOOS=linux go build -C "$(dirname "$0")/.." -trimpath \
		-ldflags "-s -w -X main.release=${VERSION:-}" -o "$binary" ./cmd/ppgd
fi
chmod 755 "$root/ppgd"

for bundle in /etc/ssl/certs/ca-certificates.crt /etc/pki/tls/certs/ca-bundle.crt /etc/ssl/cert.pem; do
	if [ -s "$bundle" ]; then
		cat "$bundle" >"$root/etc/ssl/certs/ca-certificates.crt"
		exit 0
	fi
done
echo "found no CA certificates; install the package ca-certificates" >&2
exit 1
