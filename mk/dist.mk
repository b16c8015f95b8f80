TARGETS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64
PROMTOOL ?= promtool
DEB ?= $(lastword $(sort $(wildcard dist/csd_*_$(shell dpkg --print-architecture).deb)))

.PHONY: dist check-package alert-rules

dist:
	scripts/dist $(TARGETS)

# As root, on a machine that has no csd of its own.
check-package:
	scripts/check-package $(or $(DEB),$(error dist has no package for this machine: run make dist first))

# Debian has promtool in its package prometheus.
alert-rules:
	$(PROMTOOL) check rules packaging/prometheus/rules.yml
	$(PROMTOOL) test rules packaging/prometheus/rules_test.yml
