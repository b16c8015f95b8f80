.PHONY: bench-pairing

# The figures of docs/performance.md.
bench-pairing:
	go test ./matching -run '^$$' -bench PairingInBulks -benchtime 3x
	go test ./matching -run '^$$' -bench BesideUnmatchedOnes -benchtime 200x
