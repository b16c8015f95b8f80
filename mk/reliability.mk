.PHONY: crashes failovers

# In a round, each fault strikes each of the day's five phases. make test runs a short form.
CRASHTEST := go test -count=1 -v -timeout 0 ./systemtest/crashtest

# 200 kills and 100 cuts.
crashes: ROUNDS ?= 10
crashes:
	$(CRASHTEST) -run 'KillsAndCut|Embedded' -rounds $(ROUNDS)

# 10 failovers.
failovers: ROUNDS ?= 2
failovers:
	$(CRASHTEST) -run InAFailover -rounds $(ROUNDS)
