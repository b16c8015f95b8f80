package penalties

import (
	"csd/internal/money"
	"csd/internal/store"
)

// totals is what a member is told of the penalties that have just been recorded.
type totals struct {
	Owes   money.Figure `json:"owes"`
	IsOwed money.Figure `json:"is_owed"`
}

const (
	assessed store.TopicOf[totals]  = "penalties.assessed"
	appealed store.TopicOf[Penalty] = "penalty.appealed"
	decided  store.TopicOf[Penalty] = "penalty.decided"
	refunded store.TopicOf[totals]  = "penalties.refunded"
)

// Topics are what penalties say on the feeds.
var Topics = []store.TopicListing{
	assessed.Means("The close charged penalties for late orders. Each member that owes or is owed any is told its totals."),
	appealed.Means("A debtor appealed against a penalty. It and the creditor are told."),
	decided.Means("The operator confirmed, removed or reallocated a penalty. Both members and the regulator are told."),
	refunded.Means("The penalties on a void trade were given back. Each member that pays or is paid is told its totals."),
}
