package messages

import (
	"context"
	"errors"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"

	"csd/api/iso"
	"csd/corporate"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
)

// elect exercises rights. To let them lapse is the default, so that choice is accepted and changes nothing.
func (l *incoming) elect(ctx context.Context) (iso.Document, error) {
	event, err := findEvent(ctx, l.tx, l.Event)
	switch choice := l.Election; {
	case err != nil:
	case l.Function == iso.CancelElection:
		err = refuse(problem.Conflict, iso.Other, "election.final")
	case l.tx.Actor.Role != store.Member:
		err = refuse(problem.Forbidden, iso.Other, "election.not_by_member")
	case event.Kind != corporate.RightsIssue:
		err = refuse(problem.Conflict, iso.Other, "election.event_mandatory", event.Kind)
	case choice.ISIN != "" && choice.ISIN != event.ISIN && choice.ISIN != event.NewISIN:
		err = refuse(problem.Invalid, iso.WrongSecurity, "election.other_security", choice.ISIN)
	case choice.Lapses():
		l.tx.Tally(0, 1)
	case choice.Exercises():
		err = l.exercise(ctx, &event)
	default:
		err = refuse(problem.Invalid, iso.WrongOption, "election.unknown_option")
	}
	return iso.ElectionStatus{Request: l.Heading, State: iso.Accepted.Because()}, err
}

func (l *incoming) exercise(ctx context.Context, event *corporate.Event) error {
	for _, price := range l.Election.Prices {
		if price.Currency != l.tx.Rules.Currency.Code || !price.Figure.OrZero().Equal(event.SubscriptionPrice.OrZero()) {
			return refuse(problem.Invalid, iso.Other, "election.other_price",
				price.Currency, string(price.Figure), string(event.SubscriptionPrice))
		}
	}
	quantity, lot := l.Election.Quantity, decimal.Zero
	if l.Election.ToReceive {
		// So many new securities cost that times OldUnits rights, for each NewUnits.
		scaled := quantity.Figure.OrZero().Mul(decimal.NewFromInt(event.OldUnits))
		quantity, lot = iso.Quantity{Figure: money.FigureOf(scaled), Kind: iso.Face}, decimal.NewFromInt(event.NewUnits)
	}
	rights, err := quantity.Units(lot)
	if err != nil {
		return refuse(problem.Invalid, iso.WrongQuantity, "election.not_whole_rights", string(l.Election.Quantity.Figure))
	}
	election, err := corporate.Elect(ctx, l.tx, corporate.ElectionRequest{
		OfEvent: corporate.OfEvent{ID: event.ID}, Reference: store.Reference(l.Reference), Rights: rights, SubAccount: l.own,
	})
	l.tx.PutAtStake(store.Stake{Amount: election.Amount})
	if problem.TypeOf(err) == problem.Conflict && l.tx.Date > event.Deadline {
		return refuse(problem.Conflict, iso.TooLate, "election.deadline_passed", event.Deadline)
	}
	if p, refused := errors.AsType[*problem.Problem](err); refused && p.Type == problem.Insufficient {
		return &refusal{p, iso.Rejected.Because(iso.Reason{Code: iso.LacksSecurities, Text: p.Detail})}
	}
	return err
}

// findEvent gives the event that a message cites, as either standard wrote its identifier.
func findEvent(ctx context.Context, tx *store.Tx, cited string) (_ corporate.Event, err error) {
	var candidates []uuid.UUID
	if digest := iso.Digest(cited); digest != nil {
		candidates, err = corporate.EventsByDigest(ctx, tx, digest)
		if err != nil {
			return corporate.Event{}, err
		}
	} else if id, malformed := uuid.Parse(cited); malformed == nil {
		candidates = append(candidates, id)
	}
	for _, id := range candidates {
		event, err := corporate.GetEvent(ctx, tx, corporate.OfEvent{ID: id})
		if iso.Cites(cited, id.String()) && problem.TypeOf(err) != problem.NotFound {
			return event, err
		}
	}
	return corporate.Event{}, refuse(problem.NotFound, iso.UnknownEvent, "election.unknown_event", cited)
}
