PKGS ?= ./...
TESTFLAGS ?= -race -timeout 30m

# The linter has a module file of its own, so that its dependencies stay out of ours.
GOLANGCI := go tool -modfile=tools/go.mod golangci-lint

.PHONY: build test lint fmt system-packages

build:
	go build -o csd ./cmd/csd

test: system-packages
	go test $(TESTFLAGS) $(PKGS)

lint:
	go vet $(PKGS)
	$(GOLANGCI) run $(PKGS)

fmt:
	$(GOLANGCI) fmt $(PKGS)

system-packages:
	@scripts/system-packages

include $(wildcard mk/*.mk)
