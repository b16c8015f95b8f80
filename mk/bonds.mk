.PHONY: bonds-to-maturity

# Loads the bonds of the BRVM's bulletin from the reference data, and closes every day until the last is repaid.
bonds-to-maturity:
	go test -count=1 -timeout 1h -run BulletinsBondsRunToMaturity ./corporate -to-maturity
