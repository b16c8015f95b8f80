.PHONY: release

# Records what every later version must still honour: see docs/development.md.
release:
	go test ./cmd/csd -count=1 -run EveryRelease -release '$(NAME)'
