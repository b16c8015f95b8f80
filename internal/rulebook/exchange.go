package rulebook

// Exchange are the settings of the call auction and its sessions.
type Exchange struct {
	// DebtInPercent says that debt is quoted in percent of par, and not in money for each bond.
	DebtInPercent bool `toml:"debt_in_percent"`
}

func (Exchange) check(*checker) {}
