package access

import (
	"csd/internal/store"
)

const (
	proposalMade store.TopicOf[Proposal] = "proposal.made"
)

// Topics are what this package publishes.
var Topics = []store.TopicListing{
	proposalMade.Means("A request waits for a second operator. The operator is told."),
}
