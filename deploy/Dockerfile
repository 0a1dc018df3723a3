# The image, built from source. From the project's root:
#   docker build -f deploy/Dockerfile -t ppgd .
# deploy/image.sh builds the same image with no base image to pull.
ARG GO_IMAGE=golang:1.26

FROM ${GO_IMAGE} AS build
ARG VERSION
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN deploy/rootfs.sh /rootfs

FROM scratch
COPY --from=build /rootfs/ /
USER 65532:65532
ENTRYPOINT ["/ppgd"]
