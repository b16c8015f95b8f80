SCREENSHOTS ?= $(or $(TMPDIR),/tmp)/csd-screenshots

.PHONY: screenshots

# A picture of every page of the console, in each language.
screenshots: system-packages
	go test ./api/console -run TestScreenshots -timeout 30m -screenshots $(abspath $(SCREENSHOTS))
	@echo "The pictures are in $(SCREENSHOTS)"
