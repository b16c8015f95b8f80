package messages

import (
	"csd/api/iso"
	"csd/internal/store"
	"csd/settlement"
)

// ofRestoration comes whatever types a program has asked for: one that cannot read it must not go on unawares.
func ofRestoration(e settlement.Entry) ([]iso.Document, error) {
	restored, err := factOf[store.Restoration](e)
	return []iso.Document{iso.Restoration{LastKept: restored.LastKept, LastWrite: restored.LastWrite}}, err
}

// restorationIn gives nil for any other entry.
func restorationIn(e settlement.Entry) (*store.Restoration, error) {
	if e.Type != store.Topic(store.FeedRestored) {
		return nil, nil
	}
	return factOf[*store.Restoration](e)
}
