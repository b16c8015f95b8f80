package alert

import (
	"csd/internal/store"
)

const (
	alertRaised store.TopicOf[Alert] = "alert.raised"
)

// Topics are what this package publishes.
var Topics = []store.TopicListing{
	alertRaised.Means("Something needs attention. The operator or the regulator is told."),
}
