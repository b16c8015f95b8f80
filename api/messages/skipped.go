package messages

import (
	"context"
	"fmt"
	"time"

	"csd/internal/alert"
	"csd/internal/message"
	"csd/internal/store"
	"csd/settlement"
)

const unrenderedEntry alert.Kind = "unrendered_entry"

// unrenderable marks a fault in an entry itself. Unlike a fault of the database, it would come back at every reading.
type unrenderable struct{ error }

// Skip is an entry of a feed that gives no message, though it should.
type Skip struct {
	// subject is the same on every feed that has the entry, so that all its readers raise one alert.
	subject string
	detail  *message.Message
}

func (r reader) skip(e settlement.Entry, cause error) Skip {
	return Skip{
		subject: fmt.Sprint(e.Type, " ", e.At.UTC().Format(time.RFC3339Nano)),
		detail: message.New("iso.entry_skipped",
			e.Sequence, r.member.Code, e.Type, cause),
	}
}

// unreported gives the skips that have no alert yet.
func unreported(ctx context.Context, tx *store.Tx, skips []Skip) ([]Skip, error) {
	var fresh []Skip
	for _, s := range skips {
		raised, err := alert.Raised(ctx, tx, unrenderedEntry, s.subject)
		if err != nil {
			return nil, err
		}
		if !raised {
			fresh = append(fresh, s)
		}
	}
	return fresh, nil
}

// Report alerts the operator to skipped entries. It needs a write, which the reading of a feed is not.
func Report(ctx context.Context, tx *store.Tx, skips []Skip) error {
	for _, s := range skips {
		if err := alert.Raise(ctx, tx, store.DepositoryID, unrenderedEntry, s.subject, s.detail); err != nil {
			return err
		}
	}
	return nil
}
