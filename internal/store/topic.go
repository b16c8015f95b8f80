package store

import "reflect"

// Topic is the type of a feed entry, such as "order.settled".
type Topic string

// TopicOf is a topic whose entries carry a T. Each package declares its own as constants, in topics.go.
type TopicOf[T any] Topic

// TopicListing is a topic's line in the catalogue.
type TopicListing struct {
	Topic   Topic
	Meaning string
	Data    reflect.Type
}

// Means describes a topic to those who read the feeds: what has happened, and who is told.
func (t TopicOf[T]) Means(meaning string) TopicListing {
	return TopicListing{Topic(t), meaning, reflect.TypeFor[T]()}
}
