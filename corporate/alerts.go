package corporate

import (
	"context"
	"fmt"

	"csd/internal/alert"
	"csd/internal/message"
	"csd/internal/store"
)

const (
	needsValidation alert.Kind = "validation_needed"
	takesSecurities alert.Kind = "securities_at_stake"
	manyEvents      alert.Kind = "many_announcements"
	unfundedEvent   alert.Kind = "unfunded_event"
	blockedEvent    alert.Kind = "blocked_event"
	abandonedEvent  alert.Kind = "abandoned_event"
	bondInDefault   alert.Kind = "bond_in_default"

	// mostAlerts is how many of a day's announcements on one security get an alert of their own.
	mostAlerts = 3
)

// alert tells the operator of something, once for each revision of the event.
func (e *Event) alert(ctx context.Context, tx *store.Tx, kind alert.Kind, detail *message.Message) error {
	subject := e.ID.String()
	if e.Revision > 1 {
		subject = fmt.Sprint(e.ID, "/", e.Revision)
	}
	return alert.Raise(ctx, tx, store.DepositoryID, kind, subject, detail)
}

// alertOnReversal tells the operator of something that a reversal cannot put right by itself.
func (e *Event) alertOnReversal(ctx context.Context, tx *store.Tx, detail *message.Message) error {
	return alert.Raise(ctx, tx, store.DepositoryID, blockedEvent, fmt.Sprint(e.ID, "/reversal"), detail)
}

// alertOnAnnouncement is alert for what an issuer can bring about at will. Past a few in a day, one alert stands for the rest.
func (e *Event) alertOnAnnouncement(ctx context.Context, tx *store.Tx, kind alert.Kind, detail *message.Message) error {
	raised, _, err := store.One[int](ctx, tx, `
		SELECT count(*) FROM alerts_view WHERE kind IN ($1, $2) AND business_date = $3
		AND split_part(subject, '/', 1) IN (SELECT uuid::text FROM events WHERE security_id = $4)`,
		needsValidation, takesSecurities, tx.Date, e.SecurityID)
	if err != nil {
		return err
	}
	if raised < mostAlerts {
		return e.alert(ctx, tx, kind, detail)
	}
	// Once the operator has resolved it, the next announcement raises another.
	subject := fmt.Sprint(e.ISIN, " ", tx.Date, " ")
	resolved, _, err := store.One[int](ctx, tx,
		"SELECT count(*) FROM alerts_view WHERE kind = $1 AND starts_with(subject, $2) AND resolved_at IS NOT NULL", manyEvents, subject)
	if err != nil {
		return err
	}
	return alert.Raise(ctx, tx, store.DepositoryID, manyEvents, fmt.Sprint(subject, resolved+1),
		message.New("event.more_announced", e.ISIN))
}

// clearAlerts resolves the event's open alerts of some kinds, or of every kind.
func (e *Event) clearAlerts(ctx context.Context, tx *store.Tx, because *message.Message, only ...alert.Kind) error {
	open, err := store.All[alert.Alert](ctx, tx, `
		SELECT kind, subject FROM alerts_view
		WHERE resolved_at IS NULL AND split_part(subject, '/', 1) = $1 AND coalesce(kind = ANY($2), true)`, e.ID.String(), only)
	for _, a := range open {
		if err := alert.Clear(ctx, tx, a.Kind, a.Subject, because); err != nil {
			return err
		}
	}
	return err
}
