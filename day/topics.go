package day

import (
	"slices"

	"csd/internal/access"
	"csd/internal/alert"
	"csd/internal/calendar"
	"csd/internal/store"
)

const (
	holidayAdded      store.TopicOf[calendar.Holiday] = "holiday.added"
	holidayRemoved    store.TopicOf[calendar.Holiday] = "holiday.removed"
	rulebookAmended   store.TopicOf[Edition]          = "rulebook.amended"
	rulebookWithdrawn store.TopicOf[Edition]          = "rulebook.withdrawn"
	timetableMoved    store.TopicOf[movedTimetable]   = "timetable.moved"
)

var ownTopics = []store.TopicListing{
	holidayAdded.Means("The market will be closed on a date. Everyone is told."),
	holidayRemoved.Means("The market will open on a date after all. Everyone is told."),
	rulebookAmended.Means("An edition of the rulebook was announced or replaced. Everyone is told."),
	rulebookWithdrawn.Means("An announced edition of the rulebook was withdrawn. Everyone is told."),
	timetableMoved.Means("Today's remaining steps were moved. Everyone is told."),
}

type movedTimetable struct {
	Timetable
	Reason string `json:"reason"`
}

// Topics is the catalogue of all that a feed can say.
func Topics() []store.TopicListing {
	topics := slices.Concat(store.Topics, access.Topics, alert.Topics, ownTopics)
	for _, s := range subsystems() {
		topics = append(topics, s.topics...)
	}
	return topics
}
