package store

// FeedRestored is the first entry of an epoch.
const FeedRestored TopicOf[Restoration] = "feed.restored"

// Topics are what this package publishes.
var Topics = []TopicListing{
	FeedRestored.Means("The books went back to an earlier time, and the feed's numbers jump to this entry. Everyone is told."),
}
