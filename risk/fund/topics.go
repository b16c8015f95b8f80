package fund

import "csd/internal/store"

const (
	contributionCalled store.TopicOf[call]       = "fund.called"
	cashMoved          store.TopicOf[Movement]   = "fund.moved"
	clientsCashPassed  store.TopicOf[passedCash] = "fund.clients_cash_passed"
)

// Topics are what the fund publishes.
var Topics = []store.TopicListing{
	contributionCalled.Means("A member's share of the guarantee fund is short. It must pay before the next close."),
	cashMoved.Means("The guarantee fund moved cash. The payer and the payee are told."),
	clientsCashPassed.Means("A defaulter's clients' cash was paid to their new custodian. Both are told, and the regulator."),
}
