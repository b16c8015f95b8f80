package messages

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"csd/api/iso"
	"csd/corporate"
	"csd/internal/store"
	"csd/settlement"
)

// ofEvent words an entry about a corporate event, or gives nil.
func (r reader) ofEvent(ctx context.Context, e settlement.Entry) (iso.Document, error) {
	switch e.Type {
	case store.Topic(corporate.EventAnnounced), store.Topic(corporate.EventAmended):
		event, err := factOf[corporate.Event](e)
		return iso.Notification{Event: r.event(&event), Replacement: e.Type == store.Topic(corporate.EventAmended)}, err
	case store.Topic(corporate.EventProceeds):
		return r.proceeds(ctx, e)
	case store.Topic(corporate.EventElected):
		return r.elected(ctx, e)
	default:
		return nil, nil
	}
}

func (r reader) event(e *corporate.Event) iso.Event {
	event := iso.Event{
		ID: e.ID.String(), Kind: iso.EventKind(e.Kind), Security: iso.Security{ISIN: e.ISIN, Name: e.Symbol},
		ExDate: e.ExDate, RecordDate: e.RecordDate, PaymentDate: e.PaymentDate, Deadline: e.Deadline,
		AmountPerUnit: r.cash(e.AmountPerUnit), New: e.NewUnits, Old: e.OldUnits, Price: r.cash(e.SubscriptionPrice),
	}
	if e.Kind == corporate.Exchange {
		event.NewSecurity.ISIN = e.NewISIN
	}
	return event
}

// eventOf gives an event that has been paid, and whose terms are therefore final.
func (r reader) eventOf(ctx context.Context, id uuid.UUID, failure error) (*corporate.Event, error) {
	if failure != nil {
		return nil, failure
	}
	event, err := corporate.GetEvent(ctx, r.tx, corporate.OfEvent{ID: id})
	return &event, err
}

func (r reader) proceeds(ctx context.Context, e settlement.Entry) (iso.Document, error) {
	paid, err := factOf[corporate.Proceeds](e)
	event, err := r.eventOf(ctx, paid.Event, err)
	if err != nil {
		return nil, err
	}
	p := iso.Proceeds{
		Event: r.event(event), Account: account(paid.Member, paid.Category, paid.Form), Eligible: paid.Quantity, Date: e.BusinessDate,
		Cash: r.cash(paid.Net), Gross: r.cash(paid.Gross), Tax: r.cash(paid.Withheld),
	}
	if paid.Debited > 0 {
		p.Securities = append(p.Securities, iso.SecurityMovement{Security: iso.Security{ISIN: event.ISIN}, Quantity: -paid.Debited})
	}
	if paid.Credited > 0 {
		p.Securities = append(p.Securities,
			iso.SecurityMovement{Security: iso.Security{ISIN: cmp.Or(event.NewISIN, event.ISIN)}, Quantity: paid.Credited})
	}
	return p, nil
}

// elected confirms that rights have left the member's account. The new securities come by an order.
func (r reader) elected(ctx context.Context, e settlement.Entry) (iso.Document, error) {
	election, err := factOf[corporate.Election](e)
	event, err := r.eventOf(ctx, election.Event, err)
	if err != nil || election.Member != r.member.Code {
		return nil, err
	}
	return iso.Proceeds{
		Event: r.event(event), Account: account(election.Member, election.Category, election.Form),
		Eligible: election.Rights, Date: e.BusinessDate,
		Securities: []iso.SecurityMovement{{Security: iso.Security{ISIN: event.NewISIN}, Quantity: -election.Rights}},
	}, nil
}
