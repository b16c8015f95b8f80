package fund

import "csd/internal/store"

const (
	contributionCalled store.TopicOf[call]     = "fund.called"
	cashMoved          store.TopicOf[Movement] = "fund.moved"
)

// Topics are what the fund publishes.
var Topics = []store.TopicListing{
	contributionCalled.Means("A member's share of the guarantee fund is short. It must pay before the next close."),
	cashMoved.Means("The guarantee fund moved cash. The payer and the payee are told."),
}
