package access

import (
	"csd/internal/store"
)

const (
	proposalMade     store.TopicOf[Proposal]  = "proposal.made"
	personInvited    store.TopicOf[Person]    = "person.invited"
	personChanged    store.TopicOf[Person]    = "person.changed"
	personBarred     store.TopicOf[Person]    = "person.barred"
	thresholdChanged store.TopicOf[Threshold] = "threshold.changed"
)

// Topics are what this package publishes.
var Topics = []store.TopicListing{
	proposalMade.Means("A request waits for a second person. The operator or the member whose request it is, is told."),
	personInvited.Means("A link was made for a person to join, or to recover an account. The person's organisation is told."),
	personChanged.Means("A person accepted a link, was given another duty, or left. The person's organisation is told."),
	personBarred.Means("Someone with one of a person's proofs keeps failing at a second. The person's organisation is told."),
	thresholdChanged.Means("The amount above which a member requires a second person was set or lifted. The member is told."),
}
