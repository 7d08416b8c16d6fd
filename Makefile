# make                   svprobe and probegen in bin/, with the built-in signatures
# make nmap              the same with an installed Nmap's signatures and port table
# make PROBES=FILE [SERVICES=FILE] [PAYLOADS=FILE] [EXTRA='FILE...']
#                        the same with those files, and overlays, compiled in
# make install [PREFIX=/usr/local] [DESTDIR=DIR]
#                        install what was built last, with its manual and completions
# make dist [VERSION=V] [PLATFORMS='OS/ARCH...']
#                        release archives and their checksums in dist/
# make test | lint | bench | clean

GO    ?= go
BIN   ?= bin
BUILD ?= .build
TAGS  ?=
NMAP_DIRS ?= /usr/local/share/nmap /usr/share/nmap /opt/homebrew/share/nmap

COMPILE = CGO_ENABLED=0 $(GO) build -trimpath -tags '$(TAGS)' -ldflags '-s -w $(LDFLAGS)'

.PHONY: all nmap install dist test lint bench clean

ifeq ($(strip $(PROBES)$(SERVICES)$(PAYLOADS)$(EXTRA)),)
all:
	$(COMPILE) -o '$(BIN)/' ./cmd/svprobe ./cmd/probegen
else
# The tables go to a scratch folder and stand in for generated/ through the go
# command's overlay, so tracked files stay as they are.
all:
	@set -e; mkdir -p '$(BUILD)'; tables=$$(mktemp -d '$(BUILD)/tables.XXXXXX'); trap 'rm -rf "$$tables"' EXIT; \
	GOOS= GOARCH= CGO_ENABLED=0 $(GO) run -trimpath ./cmd/probegen --package generated --out "$$tables" \
		--services '$(or $(SERVICES),probes/nmap-services)' $(if $(PAYLOADS),--payloads '$(PAYLOADS)') \
		'$(or $(PROBES),probes/nmap-service-probes)' $(EXTRA); \
	printf '{"Replace":{"generated/probes_gen.go":"%s/probes_gen.go","generated/services_gen.go":"%s/services_gen.go"}}' \
		"$$tables" "$$tables" >"$$tables/overlay.json"; \
	$(COMPILE) -overlay "$$tables/overlay.json" -o '$(BIN)/' ./cmd/svprobe ./cmd/probegen; \
	echo 'Built $(BIN)/svprobe with $(strip $(or $(PROBES),probes/nmap-service-probes) $(EXTRA)).'
endif

UNPACKED  = $(BUILD)/nmap-common/usr/share/nmap
NMAP_DATA = $(or $(patsubst %/,%,$(dir $(firstword $(wildcard $(NMAP_DIRS:=/nmap-service-probes))))),$(UNPACKED))

nmap: $(NMAP_DATA)/nmap-service-probes
	@$(MAKE) --no-print-directory all PROBES='$<' SERVICES='$(NMAP_DATA)/nmap-services' \
		PAYLOADS="$$(ls '$(NMAP_DATA)/nmap-payloads' 2>/dev/null)"

$(UNPACKED)/nmap-service-probes:
	@mkdir -p '$(BUILD)' && cd '$(BUILD)' && rm -f nmap-common_*.deb && \
	apt-get download nmap-common && dpkg-deb --extract nmap-common_*.deb nmap-common || { \
		echo "Nmap's data files are not in $(NMAP_DIRS), and Debian's nmap-common could not be fetched." >&2; \
		echo "Install your system's nmap package, or run: make PROBES=FILE SERVICES=FILE" >&2; exit 1; }

PREFIX ?= /usr/local
SHARE   = $(DESTDIR)$(PREFIX)/share
# A program built for another machine cannot print its own manual here.
GENERATE = generate() { '$(BIN)/svprobe' --generate $$1 2>/dev/null || \
	GOOS= GOARCH= CGO_ENABLED=0 $(GO) run -trimpath -tags '$(TAGS)' ./cmd/svprobe --generate $$1; }; generate

# This builds only if nothing is built, since it cannot know which tables were
# compiled in. In "make nmap install" it waits for the other goal.
install: | $(filter all nmap,$(MAKECMDGOALS))
	@[ -f '$(BIN)/svprobe' ] && [ -z '$(if $(filter all nmap,$(MAKECMDGOALS)),,$(strip $(PROBES)$(SERVICES)$(PAYLOADS)$(EXTRA)))' ] || $(MAKE) --no-print-directory all
	install -d '$(DESTDIR)$(PREFIX)/bin' '$(SHARE)/man/man1' '$(SHARE)/doc/svprobe/docs' \
		'$(SHARE)/bash-completion/completions' '$(SHARE)/zsh/site-functions'
	install -m 755 '$(BIN)/svprobe' '$(BIN)/probegen' '$(DESTDIR)$(PREFIX)/bin'
	install -m 644 README.md LICENSE '$(SHARE)/doc/svprobe'
	install -m 644 docs/* '$(SHARE)/doc/svprobe/docs'
	@umask 022; $(GENERATE) man >'$(SHARE)/man/man1/svprobe.1' && \
		generate bash >'$(SHARE)/bash-completion/completions/svprobe' && \
		generate zsh >'$(SHARE)/zsh/site-functions/_svprobe'

DIST      ?= dist
VERSION   ?= $(shell sed -n 's/^var version = "\(.*\)"/\1/p' cmd/svprobe/version.go)
PLATFORMS ?= $(foreach os,darwin linux windows,$(os)/amd64 $(os)/arm64)

dist:
	$(if $(strip $(PROBES)$(SERVICES)$(PAYLOADS)$(EXTRA)$(TAGS)),$(error make dist packs the default build only; for another, run GOOS=... GOARCH=... make))
	GOOS= GOARCH= CGO_ENABLED=0 $(GO) run -trimpath ./cmd/svprobe/internal/dist '$(VERSION)' '$(DIST)' $(PLATFORMS)

test:
	$(GO) test ./...

lint:
	@unformatted=$$(gofmt -l cmd gen generated probes runtime tools.go) || exit 1; \
	[ -z "$$unformatted" ] || { echo "gofmt would change: $$unformatted" >&2; exit 1; }
	@! grep -rn --include='*.go' --exclude-dir=faketime 'synctest\.Test(' cmd gen probes runtime || \
		{ echo 'Use faketime.Test: synctest.Test can crash the race detector.' >&2; exit 1; }
	$(GO) build ./...
	$(GO) build -tags noscript ./...
	$(GO) vet ./...
	$(GO) run honnef.co/go/tools/cmd/staticcheck ./...

# The figures of docs/performance.md, with Nmap's signatures where it is installed.
# RESPONSES names other saved responses to match.
BENCH_PROBES = $(abspath $(firstword $(PROBES) $(wildcard $(NMAP_DIRS:=/nmap-service-probes)) probes/nmap-service-probes))
BENCH_BIN    = $(abspath $(BUILD)/bench)
BENCH        = $(GO) test -run '^$$'
WHOLE_RUNS   = ./cmd/svprobe/internal/bench -args -bin '$(BENCH_BIN)' -probes '$(BENCH_PROBES)'

bench:
	@$(MAKE) --no-print-directory all BIN='$(BENCH_BIN)' PROBES='$(BENCH_PROBES)' SERVICES='$(wildcard $(dir $(BENCH_PROBES))nmap-services)' \
		PAYLOADS='$(wildcard $(dir $(BENCH_PROBES))nmap-payloads)'
	$(COMPILE) -o '$(BENCH_BIN)/' $(addprefix ./cmd/svprobe/internal/bench/testdata/,floor linked)
	$(BENCH) -bench . ./gen/internal/bench -args -probes '$(BENCH_PROBES)' $(if $(RESPONSES),-responses '$(abspath $(RESPONSES))')
	$(BENCH) -bench StartUp -benchtime 1000x $(WHOLE_RUNS)
	$(BENCH) -bench Override -benchtime 15x $(WHOLE_RUNS)
	$(BENCH) -bench Networks -benchtime 1x -timeout 30m $(WHOLE_RUNS)
	SVPROBE_BENCH_PROBES='$(BENCH_PROBES)' $(BENCH) -bench . -p 1 ./runtime/...

clean:
	rm -rf '$(BUILD)' bin dist
