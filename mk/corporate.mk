.PHONY: event-properties

SEED ?= 1000

# make test draws one event of each kind for each market and mode. This draws 900 in all.
event-properties:
	go test -count=1 -run EveryKindOfEvent ./corporate -seed $(SEED) -draws 25
