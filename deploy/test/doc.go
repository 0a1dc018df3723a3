// Package test checks the Helm chart, the image and the compose file. It is a module of its own, so
// that Helm and the Kubernetes modules stay out of the product's dependencies.
//
//	go test -C deploy/test -short ./...   # render and check the chart
//	go test -C deploy/test ./...          # also run it as containers: needs root, Docker, nftables and iproute2
package test
