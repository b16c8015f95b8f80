.PHONY: crashes failovers

# make test runs a short form.
CRASHTEST := go test -count=1 -v -timeout 0 -parallel 3 ./systemtest/crashtest

# A round is 50 kills, 6 cuts and 2 frozen servers.
crashes: ROUNDS ?= 10
crashes:
	$(CRASHTEST) -run 'KillsAndCut|Embedded|LostToAFrozen' -rounds $(ROUNDS)

# A round is 5 failovers.
failovers: ROUNDS ?= 4
failovers:
	$(CRASHTEST) -run InAFailover -rounds $(ROUNDS)
