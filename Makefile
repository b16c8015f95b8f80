PKGS ?= ./...
TESTFLAGS ?= -timeout 30m
# The selection starts no goroutine, and the race detector would only make it far slower.
RACE ?= -race -gcflags=csd/settlement/selection=-race=false
# The tests, the programs that they build, vet and the linter take the same flags, and so share what is compiled.
# Fewer collections make the compiler and the tests quicker, and no program need linger a second for a late race.
CHECKED := GOFLAGS="$$(go env GOFLAGS) -gcflags=all=-dwarf=false $(RACE)" GOGC=300 GORACE=atexit_sleep_ms=0

GOLANGCI := bin/golangci-lint

.PHONY: build test lint fmt system-packages

build:
	go build -o csd ./cmd/csd

test: system-packages
	$(CHECKED) go test -vet=off $(TESTFLAGS) $(PKGS)

lint: $(GOLANGCI)
	$(CHECKED) go vet $(PKGS)
	$(CHECKED) $(GOLANGCI) run $(PKGS)

fmt: $(GOLANGCI)
	$(GOLANGCI) fmt $(PKGS)

# The linter has a module file of its own, so that its dependencies stay out of ours.
# Without inlining it builds much sooner, and runs little slower.
$(GOLANGCI): tools/go.mod
	go build -modfile=tools/go.mod -gcflags='all=-l -dwarf=false' -ldflags='-s -w' -o $@ github.com/golangci/golangci-lint/v2/cmd/golangci-lint

system-packages:
	@scripts/system-packages

include $(wildcard mk/*.mk)
