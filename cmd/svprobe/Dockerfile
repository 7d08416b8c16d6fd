# From the root of the repository:
#   docker build -f cmd/svprobe/Dockerfile -t svprobe .
# docs/containers.md says how to compile in other signatures.

FROM --platform=$BUILDPLATFORM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETOS TARGETARCH
# As for make. Files are named from the root of the build context.
ARG PROBES SERVICES PAYLOADS EXTRA TAGS
RUN GOOS="$TARGETOS" GOARCH="$TARGETARCH" make PROBES="$PROBES" SERVICES="$SERVICES" PAYLOADS="$PAYLOADS" EXTRA="$EXTRA" TAGS="$TAGS"

FROM scratch
COPY --from=build /src/bin/svprobe /usr/local/bin/svprobe
USER 65534:65534
ENTRYPOINT ["/usr/local/bin/svprobe"]
