package settlement

import (
	"cmp"
	"context"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/problem"
	"csd/internal/store"
)

// Transfer is a holder's order to deliver free of payment (articles 24 and 54).
type Transfer struct {
	Reference store.Reference `json:"reference"`
	ISIN      isin.ISIN       `json:"isin"`
	Quantity  int64           `json:"quantity"`
	accounts.SubAccount
	Receiver         accounts.Code     `json:"receiver"                   doc:"It may be the sender, between two of its sub-accounts."`
	ReceiverCategory accounts.Category `json:"receiver_category,omitzero" default:"house"`
	SettlementDate   calendar.Date     `json:"settlement_date,omitzero"   doc:"The business date, if left out."`
	Claims           *bool             `json:"claims,omitzero" doc:"False where the owner does not change: an event's proceeds then stay where they are paid."`
}

// OrderTransfer makes a free order, which the next cycle on or after its date settles.
func OrderTransfer(ctx context.Context, tx *store.Tx, t Transfer) (Record, error) {
	return store.Once(ctx, tx, "transfer", t.Reference, t, func() (Record, error) {
		dir, err := accounts.Lookup(ctx, tx, []accounts.Code{t.Receiver}, []isin.ISIN{t.ISIN})
		if err != nil {
			return Record{}, err
		}
		// A member that is struck off must still be able to empty its accounts (article 11).
		if err := dir.Self().Permit(accounts.EmptyAccounts); err != nil {
			return Record{}, err
		}
		var f problem.Fields
		s := dir.Movable(&f, "isin", t.ISIN)
		from := t.Key(&f, "category", tx, dir.Self(), s)
		to := accounts.SubAccount{Category: t.ReceiverCategory, Form: t.Form}.Key(&f, "receiver_category", tx,
			dir.Active(&f, "receiver", t.Receiver), s)
		accounts.CheckQuantity(&f, "quantity", t.Quantity)
		date := cmp.Or(t.SettlementDate, tx.Date)
		CheckSettlementDate(&f, tx, "settlement_date", date)
		if f.Count() == 0 && from == to {
			f.Add("receiver", t.Receiver, "transfer.same_account")
		}
		if f.Count() > 0 {
			return Record{}, f.Err()
		}
		ids, err := submitTransfer(ctx, tx, dir.Self(), Order{
			Kind: KindTransfer, Sender: from.Member, Reference: t.Reference, Security: s.ID, Form: from.Form,
			Deliverer: Party{Member: from.Member, Category: from.Category}, Receiver: Party{Member: to.Member, Category: to.Category},
			Quantity: t.Quantity, TradeDate: tx.Date, SettlementDate: date, NoClaims: t.Claims != nil && !*t.Claims,
		})
		if err != nil {
			return Record{}, err
		}
		return RecordOf(ctx, tx, ids[0])
	})
}

// submitTransfer keeps a member that is struck off to what it has in its own account, whatever mandate it once gave.
func submitTransfer(ctx context.Context, tx *store.Tx, sender *accounts.Member, o Order) ([]OrderID, error) {
	orders := []Order{o}
	if sender.Status.Allows(accounts.TakeOnBusiness) {
		return Submit(ctx, tx, orders)
	}
	books := accounts.ReadBooks(tx)
	own := books.Slot(o.Deliverer.Position(o.Security, o.Form))
	if err := books.Load(ctx); err != nil {
		return nil, err
	}
	if free := books.Free(own); free < o.Quantity {
		return nil, problem.New(problem.Forbidden, "transfer.sender_struck_off", sender.Code, free)
	}
	if err := NameAgents(ctx, tx, orders); err != nil {
		return nil, err
	}
	orders[0].Deliverer = o.Deliverer
	return enter(ctx, tx, orders, fromScratch(orders))
}

// FindTransfer gives the transfer that the actor ordered under a reference.
func FindTransfer(ctx context.Context, tx *store.Tx, reference store.Reference) (Record, error) {
	return store.Find[Record](ctx, tx, "transfer.not_found",
		recordsQuery+" WHERE (o.reference, o.sender_id, o.kind) = ($2, $1, $3)", tx.Actor.Member, reference, KindTransfer)
}

// CheckSettlementDate records a date that is not a business day from today to the rulebook's horizon (article 49).
func CheckSettlementDate(f *problem.Fields, tx *store.Tx, field string, date calendar.Date) {
	horizon := tx.Rules.Settlement.HorizonDays
	switch {
	case date == 0:
		f.Add(field, date, "value.required")
	case date < tx.Date:
		f.Add(field, date, "date.before_business_date", tx.Date)
	case !tx.Calendar.IsBusinessDay(date):
		f.Add(field, date, "date.not_business_day")
	case int(date-tx.Date) > horizon && date > tx.Calendar.Add(tx.Date, horizon):
		f.Add(field, date, "date.beyond_horizon", horizon, tx.Calendar.Add(tx.Date, horizon))
	}
}
