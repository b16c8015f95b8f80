package corporate

import (
	"context"
	"slices"

	"csd/accounts"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

func init() { settlement.RegisterExpectedPayments(expectedPayments) }

// expectedPayments gives the cash that events are to move, until their orders exist. Before a record date it goes by
// today's positions. An issuer must have the gross amount, though the tax stays with it.
func expectedPayments(ctx context.Context, tx *store.Tx) (_ []settlement.ExpectedPayment, err error) {
	defer problem.While(&err, "forecasting what events pay")
	events, err := store.All[Event](ctx, tx, eventsQuery+`e.status IN ('announced', 'recorded', 'unfunded')
		AND (e.amount_per_unit IS NOT NULL OR e.fraction_price IS NOT NULL) ORDER BY e.id`)
	if err != nil {
		return nil, err
	}
	unannounced, err := promisedByNewBonds(ctx, tx)
	if err != nil {
		return nil, err
	}
	var payments []settlement.ExpectedPayment
	for _, e := range slices.Concat(events, unannounced) {
		_, b, err := e.due(ctx, tx)
		if problem.TypeOf(err) == problem.Conflict { // Its proceeds are too large ever to be paid.
			continue
		}
		if err != nil {
			return nil, err
		}
		date := max(e.firstPaymentDay(), tx.Date)
		payments = append(payments, settlement.ExpectedPayment{Member: b.payer, Date: date, Amount: -b.required})
		for _, o := range b.orders {
			payments = append(payments, settlement.ExpectedPayment{Member: o.Deliverer.Cash().Member, Date: date, Amount: o.Amount})
		}
	}
	return payments, nil
}

// promisedByNewBonds gives the events that the close will announce for the bonds that were admitted today.
func promisedByNewBonds(ctx context.Context, tx *store.Tx) ([]Event, error) {
	ids, err := store.All[accounts.SecurityID](ctx, tx,
		"SELECT id FROM securities_view WHERE admitted_on = $1 AND "+isRunning+" ORDER BY id", tx.Date)
	if err != nil {
		return nil, err
	}
	bonds, taken, err := runningBonds(ctx, tx, ids)
	var events []Event
	for _, s := range bonds {
		events = append(events, promised(tx, s, taken)...)
	}
	return events, err
}
