SCREENSHOTS ?= $(or $(TMPDIR),/tmp)/csd-screenshots

.PHONY: screenshots bench-console

# A picture of every page of the console, in each language.
screenshots: system-packages
	go test ./api/console -run TestScreenshots -timeout 30m -screenshots $(abspath $(SCREENSHOTS))
	@echo "The pictures are in $(SCREENSHOTS)"

# How long the pages take with a million orders stored, and with ten thousand.
bench-console: system-packages
	go test ./api/console -run '^$$' -bench Pages -benchtime 1x -timeout 30m
