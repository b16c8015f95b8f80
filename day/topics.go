package day

import "csd/internal/store"

// Topics is the catalogue of all that a feed can say.
func Topics() []store.TopicListing {
	var topics []store.TopicListing
	for _, s := range subsystems() {
		topics = append(topics, s.topics...)
	}
	return topics
}
