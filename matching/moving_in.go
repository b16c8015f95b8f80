package matching

import (
	"cmp"
	"context"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// OpenRepo is a repo or a loan whose first leg settled in a former system, and which has yet to return.
type OpenRepo struct {
	Reference         store.Reference   `json:"reference"`
	Operation         Operation         `json:"operation,omitzero" default:"repo" enum:"repo,loan,monetary_policy"`
	ISIN              isin.ISIN         `json:"isin"`
	Deliverer         accounts.Code     `json:"deliverer" table:"livreur,cédant,vendeur,seller" doc:"Of the first leg."`
	Receiver          accounts.Code     `json:"receiver"  table:"cessionnaire,acheteur,buyer"`
	DelivererCategory accounts.Category `json:"deliverer_category,omitzero" default:"house" table:"catégorie livreur,catégorie cédant"`
	ReceiverCategory  accounts.Category `json:"receiver_category,omitzero"  default:"house" table:"catégorie cessionnaire"`
	Form              accounts.Form     `json:"form,omitzero"               default:"bearer" enum:"bearer,registered"`
	Quantity          int64             `json:"quantity"        doc:"What is still to return, in today's units."`
	Amount            money.Figure      `json:"amount,omitzero" doc:"What the first leg paid. A loan can be free."`
	SettlementDate    calendar.Date     `json:"settlement_date" doc:"Of the first leg."`
	ReturnDate        calendar.Date     `json:"return_date"     doc:"One that has passed is due at once."`
	ReturnAmount      money.Figure      `json:"return_amount,omitzero" doc:"For a loan, the amount if left out."`
}

// OpenRepos is a bulk of them.
type OpenRepos struct {
	Repos store.Bulk[OpenRepo] `json:"repos" maxItems:"10000"`
}

// ImportRepos schedules the return legs of all of a bulk, or of none. No first leg moves again.
func ImportRepos(ctx context.Context, tx *store.Tx, bulk OpenRepos) (store.Receipt, error) {
	// Orders are both entered and ended here, which takes their locks in either order.
	if err := tx.Alone(); err != nil {
		return store.Receipt{}, err
	}
	key := func(r OpenRepo) (string, store.Reference) { return "reference", r.Reference }
	return bulk.Repos.Each(tx, "repos", key, func(r OpenRepo) error {
		_, err := store.Once(ctx, tx, "open repo", r.Reference, r, func() (store.Nothing, error) {
			return store.Nothing{}, r.load(ctx, tx)
		})
		return err
	})
}

func (r OpenRepo) load(ctx context.Context, tx *store.Tx) error {
	l, paid, err := r.check(ctx, tx)
	if err != nil {
		return err
	}
	l.OpeningID, err = settlement.RecordSettledElsewhere(ctx, tx, settlement.Order{
		Sender: store.DepositoryID, Reference: r.Reference, Security: l.SecurityID, Form: l.Form, Quantity: l.Quantity, Amount: paid,
		Deliverer: settlement.Party{Member: l.DelivererID, Category: l.DelivererCategory},
		Receiver:  settlement.Party{Member: l.ReceiverID, Category: l.ReceiverCategory},
		TradeDate: l.TradeDate, SettlementDate: l.OpenedFor,
	})
	if err != nil {
		return err
	}
	err = tx.Do(ctx, `
		INSERT INTO temporary_transfers (opening_id, operation, return_date, return_amount, amount_left, quantity_left)
		VALUES ($1, $2, $3, $4, 0, 0)`, l.OpeningID, l.Operation, l.ReturnDate, l.Amount)
	if err != nil {
		return err
	}
	_, err = submitLegs(ctx, tx, []leg{l})
	return err
}

// check gives the return leg, and what the first leg paid.
func (r OpenRepo) check(ctx context.Context, tx *store.Tx) (l leg, paid money.Amount, err error) {
	dir, err := accounts.Lookup(ctx, tx, []accounts.Code{r.Deliverer, r.Receiver}, []isin.ISIN{r.ISIN})
	if err != nil {
		return l, 0, err
	}
	var f problem.Fields
	operation, s := cmp.Or(r.Operation, Repo), dir.Security(&f, "isin", r.ISIN)
	problem.OneOf(&f, "operation", operation, Repo, Loan, MonetaryPolicy)
	from := accounts.SubAccount{Category: r.DelivererCategory, Form: r.Form}.
		Key(&f, "deliverer_category", tx, dir.Member(&f, "deliverer", r.Deliverer), s)
	to := accounts.SubAccount{Category: r.ReceiverCategory, Form: r.Form}.
		Key(&f, "receiver_category", tx, dir.Member(&f, "receiver", r.Receiver), s)
	accounts.CheckQuantity(&f, "quantity", r.Quantity)
	if r.Amount != "" || operation != Loan {
		paid = settlement.CheckAmount(&f, tx, "amount", r.Amount)
	}
	owed := paid
	if r.ReturnAmount != "" || operation != Loan {
		owed = settlement.CheckAmount(&f, tx, "return_amount", r.ReturnAmount)
	}
	r.checkDates(&f, tx)
	switch {
	case f.Count() > 0:
	case from.Member == to.Member:
		f.Add("receiver", r.Receiver, "opening.repo_with_itself")
	case operation == MonetaryPolicy && from.Member != store.CentralBankID && to.Member != store.CentralBankID:
		f.Add("receiver", r.Receiver, "collateral.counterparty_not_central_bank", operation)
	}
	if f.Count() > 0 {
		return l, 0, f.Err()
	}
	outstanding, err := accounts.Outstanding(ctx, tx, s)
	if err != nil {
		return l, 0, err
	}
	if r.Quantity > outstanding {
		return l, 0, problem.InField("quantity", r.Quantity, "opening.more_than_outstanding", outstanding)
	}
	return leg{
		Operation: operation, SecurityID: s.ID, Debt: s.Kind == accounts.Bond, Form: from.Form, Quantity: r.Quantity, Amount: owed,
		DelivererID: from.Member, DelivererCategory: from.Category, ReceiverID: to.Member, ReceiverCategory: to.Category,
		TradeDate: r.SettlementDate, OpenedFor: r.SettlementDate, ReturnDate: tx.Calendar.Roll(r.ReturnDate),
	}, paid, nil
}

// checkDates allows five years each way: the former system's limits were its own.
func (r OpenRepo) checkDates(f *problem.Fields, tx *store.Tx) {
	const months = 5 * 12
	first, last := tx.Date.AddMonths(-months), tx.Date.AddMonths(months)
	if r.SettlementDate < first || r.SettlementDate > tx.Date {
		f.Add("settlement_date", r.SettlementDate, "date.out_of_range", first, tx.Date)
	}
	switch {
	case r.ReturnDate <= r.SettlementDate:
		f.Add("return_date", r.ReturnDate, "return_leg.not_after_settlement")
	case r.ReturnDate > last:
		f.Add("return_date", r.ReturnDate, "date.over_five_years_ahead", last)
	}
}
