package rulebook

// Exchange are the settings of the call auction and its sessions.
type Exchange struct{}

func (Exchange) check(*checker) {}
