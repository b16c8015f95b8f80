SEED ?= 1
SEEDS ?= 4
DAYS ?= 65
REAL_TIME ?= false
CROWDED ?= false

.PHONY: simulation planted-bugs

# Three months of market life for each seed, in both markets. make test plays a few days of one.
simulation: system-packages
	go test ./systemtest/simulator -v -run 'Model|Trace|Defaults' -timeout 0 -seed $(SEED) -seeds $(SEEDS) -days $(DAYS) \
		-real-time=$(REAL_TIME) -crowded=$(CROWDED)

# Builds the product with each of five bugs in turn, and expects the short simulation to catch it.
planted-bugs: system-packages
	go test ./systemtest/simulator -v -count=1 -run Planted -timeout 0 -planted
