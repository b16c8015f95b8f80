.PHONY: crashes failovers

# Each target plays its rounds twice: with cycles alone, then with real-time settlement too. make test runs a short form.
CRASHTEST := go test -count=1 -v -timeout 0 -parallel 3 ./systemtest/crashtest

# A round is 50 kills, 6 cuts and 2 frozen servers.
crashes: ROUNDS ?= 5
crashes:
	$(CRASHTEST) -run 'KillsAndCut|Embedded|LostToAFrozen' -rounds $(ROUNDS)
	$(CRASHTEST) -run 'KillsAndCut|Embedded|LostToAFrozen' -rounds $(ROUNDS) -real-time

# A round is 5 failovers.
failovers: ROUNDS ?= 2
failovers:
	$(CRASHTEST) -run InAFailover -rounds $(ROUNDS)
	$(CRASHTEST) -run InAFailover -rounds $(ROUNDS) -real-time
