package billing

import (
	"cmp"
	"context"
	"maps"
	"reflect"
	"slices"

	"github.com/shopspring/decimal"

	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/rulebook"
	"csd/internal/store"
)

// Close records the day's holdings, and bills the period if this is its last business day. It also
// bills before the scales or the VAT change, so that each day is priced by its own.
func Close(ctx context.Context, tx *store.Tx) (err error) {
	defer problem.While(&err, "billing at the close of %s", tx.Date)
	if err := recordClose(ctx, tx); err != nil {
		return err
	}
	next := tx.Calendar.Add(tx.Date, 1)
	periodEnds := periodStart(next, tx.Rules.Fees.PeriodMonths) > tx.Date
	if periodEnds || scalesDiffer(tx.Rules.Fees, tx.RulesOn(next).Fees) {
		if _, err := bill(ctx, tx, ForFees, tx.Date); err != nil {
			return err
		}
	}
	if next <= tx.Date.MonthEnd() {
		return nil
	}
	_, err = bill(ctx, tx, ForPenalties, tx.Date)
	return err
}

// scalesDiffer leaves the penalties' rates aside, since each day's penalties are priced on that day.
func scalesDiffer(a, b rulebook.Fees) bool {
	b.Penalties = a.Penalties
	return !reflect.DeepEqual(a, b)
}

// RunRequest asks to bill before the period ends.
type RunRequest struct {
	Reference store.Reference `json:"reference"`
	Through   calendar.Date   `json:"through"   doc:"A closed business day. All that is unbilled up to its close is billed."`
}

// Run is what one billing issued.
type Run struct {
	Kind     Kind          `json:"kind" enum:"fees,penalties"`
	From     calendar.Date `json:"from"`
	Through  calendar.Date `json:"through"`
	Invoices int           `json:"invoices"`
	Total    money.Figure  `json:"total"`
	VAT      money.Figure  `json:"vat,omitzero" doc:"The part of the total that is VAT."`
	Trading  money.Figure  `json:"trading" doc:"The part of the total that is collected for the exchange."`
}

const runsQuery = `
	SELECT r.id AS cursor, r.kind, r.after + 1 AS "from", r.through, i.invoices, figure(i.total) AS total,
	       figure(nullif(i.vat, 0)) AS vat, figure(l.trading) AS trading
	FROM billing_runs r,
	LATERAL (SELECT count(*) AS invoices, coalesce(sum(total), 0) AS total, sum(vat) AS vat FROM invoices WHERE run_id = r.id) i,
	LATERAL (SELECT coalesce(sum(amount), 0) AS trading FROM invoices JOIN invoice_lines ON invoice_id = id
	         WHERE run_id = r.id AND fee = 'trading') l`

// Runs lists the billing runs.
func Runs(ctx context.Context, tx *store.Tx, page store.History) (store.List[Run], error) {
	return store.Paged[Run](ctx, tx, page, runsQuery)
}

// Bill issues the invoices for fees up to a closed day.
func Bill(ctx context.Context, tx *store.Tx, r RunRequest) (_ Run, err error) {
	defer problem.While(&err, "billing the fees through %s", r.Through)
	return store.Once(ctx, tx, "billing run", r.Reference, r, func() (Run, error) {
		if err := tx.Lock(ctx, store.BillingLock); err != nil {
			return Run{}, err
		}
		isPast := tx.FirstDate() <= r.Through && r.Through < tx.Date
		hadClose := tx.Calendar.IsBusinessDay(r.Through) || tx.BegunHoliday(r.Through)
		if !isPast || !hadClose {
			return Run{}, problem.InField("through", r.Through, "billing.day_not_closed", tx.Date)
		}
		return bill(ctx, tx, ForFees, r.Through)
	})
}

// draft is an invoice before it has a number.
type draft struct {
	debtor, creditor store.MemberID
	lines            []charge
}

// bill issues the invoices of one kind for all that is unbilled through a date.
func bill(ctx context.Context, tx *store.Tx, kind Kind, through calendar.Date) (Run, error) {
	days, err := unbilled(ctx, tx, kind, through)
	if err != nil {
		return Run{}, err
	}
	if days.After >= through {
		return Run{}, problem.New(problem.Conflict, "billing.already_billed", days.After)
	}
	draftInvoices := draftFees
	if kind == ForPenalties {
		draftInvoices = draftPenalties
	}
	drafts, err := draftInvoices(ctx, tx, days)
	if err != nil {
		return Run{}, err
	}
	if kind == ForPenalties && len(drafts) == 0 && !tx.Rules.Fees.Penalties.Enabled {
		return Run{}, nil // A market with no penalties lists no empty runs of them.
	}
	run, _, err := store.One[int64](ctx, tx,
		"INSERT INTO billing_runs (kind, after, through) VALUES ($1, $2, $3) RETURNING id", kind, days.After, through)
	if err != nil {
		return Run{}, err
	}
	if err := issue(ctx, tx, kind, run, tx.RulesOn(through).Fees, drafts); err != nil {
		return Run{}, err
	}
	return store.Find[Run](ctx, tx, "billing.run_not_found", runsQuery+" WHERE r.id = $1", run)
}

// draftFees gives each member that owes anything one invoice.
func draftFees(ctx context.Context, tx *store.Tx, days span) ([]draft, error) {
	lines := map[store.MemberID][]charge{}
	for _, s := range services {
		charges, err := s.charges(ctx, tx, days)
		if err != nil {
			return nil, err
		}
		slices.SortFunc(charges, func(a, b charge) int {
			return cmp.Or(cmp.Compare(a.SecurityKind, b.SecurityKind), cmp.Compare(a.Operation, b.Operation))
		})
		for _, c := range charges {
			lines[c.MemberID] = append(lines[c.MemberID], c)
		}
	}
	var drafts []draft
	for _, member := range slices.Sorted(maps.Keys(lines)) {
		drafts = append(drafts, draft{member, store.DepositoryID, lines[member]})
	}
	return drafts, nil
}

// draftPenalties sets what two members owe each other against each other. The one that owes more gets the invoice.
func draftPenalties(ctx context.Context, tx *store.Tx, days span) ([]draft, error) {
	type pair struct {
		DebtorID, CreditorID             store.MemberID
		Owed, Value, Offset, OffsetValue decimal.Decimal
	}
	pairs, err := store.All[pair](ctx, tx, `
		WITH owed AS (
			SELECT debtor_id, creditor_id, sum(amount) AS amount, sum(value) AS value FROM penalties_view
			WHERE business_date > $1 AND business_date <= $2 GROUP BY 1, 2)
		SELECT a.debtor_id, a.creditor_id, figure(a.amount) AS owed, a.value::text, figure(b.amount) AS "offset", b.value::text AS offset_value
		FROM owed a LEFT JOIN owed b ON (b.debtor_id, b.creditor_id) = (a.creditor_id, a.debtor_id)
		WHERE a.amount > coalesce(b.amount, 0) ORDER BY 1, 2`, days.After, days.Through)
	drafts := make([]draft, len(pairs))
	for i, p := range pairs {
		drafts[i] = draft{p.DebtorID, p.CreditorID, []charge{{fee: Penalty, basis: p.Value, amount: p.Owed}}}
		if !p.Offset.IsZero() {
			drafts[i].lines = append(drafts[i].lines, charge{fee: PenaltyOffset, basis: p.OffsetValue, amount: p.Offset.Neg()})
		}
	}
	return drafts, err
}
