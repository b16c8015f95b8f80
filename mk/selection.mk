.PHONY: quality

# The figures of docs/selection.md. A fused multiply-add would make a cycle choose differently on another processor.
quality:
	go test -count=1 -v -run Quality ./settlement/selection ./cmd/csd
	! GOARCH=arm64 go build -gcflags=-S ./settlement/selection 2>&1 | grep -E 'FN?M(ADD|SUB)'
