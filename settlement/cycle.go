package settlement

import (
	"context"
	"time"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/internal/alert"
	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/postgres"
	"csd/internal/problem"
	"csd/internal/rulebook"
	"csd/internal/store"
)

// CycleRequest asks for a cycle.
type CycleRequest struct {
	Reference store.Reference `json:"reference"`
	Mode      rulebook.Mode   `json:"mode"             enum:"line,optimised"`
	Partial   bool            `json:"partial,omitzero" doc:"Settle part of an order that lacks securities, where both parties allow it."`
}

// Report is what a cycle did, or would do.
type Report struct {
	Mode            rulebook.Mode `json:"mode"             enum:"line,optimised"`
	Partial         bool          `json:"partial"`
	Settled         int           `json:"settled"          doc:"Due orders that settled in full."`
	Pending         int           `json:"pending"          doc:"Due orders that still wait."`
	Parts           int           `json:"parts"            doc:"Those of the pending orders that settled in part."`
	DueValue        money.Figure  `json:"due_value"`
	SettledValue    money.Figure  `json:"settled_value"`
	CountEfficiency money.Figure  `json:"count_efficiency" doc:"Percent of the due orders that settled."`
	ValueEfficiency money.Figure  `json:"value_efficiency" doc:"Percent of the due value that settled."`
	GrossCash       money.Figure  `json:"gross_cash"       doc:"The payments, added up one by one."`
	NetCash         money.Figure  `json:"net_cash"         doc:"What the members that pay on balance pay."`
	CashSaved       money.Figure  `json:"cash_saved"       doc:"By netting: gross less net."`
}

// Cycle is a cycle that was booked.
type Cycle struct {
	ID           uuid.UUID       `json:"id"`
	Reference    store.Reference `json:"reference"`
	BusinessDate calendar.Date   `json:"business_date"`
	At           time.Time       `json:"at"`
	Report
	AcknowledgeBy  time.Time `json:"acknowledge_by,omitzero"  doc:"Absent if no member's cash changed."`
	AcknowledgedAt time.Time `json:"acknowledged_at,omitzero"`
}

const (
	cycleColumns = `uuid AS id, reference, business_date, at, mode, partial, settled, pending, parts, acknowledge_by, acknowledged_at,
		figure(due_value) AS due_value, figure(settled_value) AS settled_value, figure(gross_cash) AS gross_cash, figure(net_cash) AS net_cash`

	rejectedSelection alert.Kind = "rejected_selection"
)

func checkMode(mode rulebook.Mode) error {
	var f problem.Fields
	problem.OneOf(&f, "mode", mode, rulebook.Line, rulebook.Optimised)
	return f.Err()
}

// RunCycle settles what it can of the due orders: it reads them and their balances once, decides
// in memory, and writes in bulk. The transaction's commit is the moment of finality (article 57).
// A transaction runs one cycle at most.
func RunCycle(ctx context.Context, tx *store.Tx, r CycleRequest) (_ Cycle, err error) {
	defer problem.While(&err, "running cycle %s", r.Reference)
	if err := checkMode(r.Mode); err != nil {
		return Cycle{}, err
	}
	books, err := accounts.OpenBooks(ctx, tx)
	if err != nil {
		return Cycle{}, err
	}
	p, err := planCycle(ctx, tx, books, r.Mode, r.Partial)
	if err != nil {
		return Cycle{}, err
	}
	if p.rejected != nil {
		detail := message.New("cycle.selection_rejected", p.rejected)
		if err := alert.Raise(ctx, tx, store.DepositoryID, rejectedSelection, string(r.Reference), detail); err != nil {
			return Cycle{}, err
		}
	}
	t, err := p.totals(books)
	if err != nil {
		return Cycle{}, err
	}
	if err := t.addPaymentsAhead(ctx, tx); err != nil {
		return Cycle{}, err
	}
	if err := p.book(ctx, tx, books, t, CycleFact{Cycle: r.Reference}); err != nil {
		return Cycle{}, err
	}
	r.Mode = p.mode
	return t.recordCycle(ctx, tx, r)
}

// recordCycle stores a cycle that has been booked, and sends the central bank its net positions.
func (t totals) recordCycle(ctx context.Context, tx *store.Tx, r CycleRequest) (Cycle, error) {
	c := Cycle{ID: store.NewID(), Reference: r.Reference, BusinessDate: tx.Date, At: tx.Now, Report: t.report(tx, r.Mode, r.Partial)}
	var deadline *time.Time
	if len(t.net) > 0 {
		c.AcknowledgeBy = tx.Now.Add(time.Duration(tx.Rules.Settlement.AcknowledgementMinutes) * time.Minute)
		deadline = &c.AcknowledgeBy
	}
	key, _, err := store.One[int64](ctx, tx, `
		INSERT INTO cycles (uuid, audit_id, reference, business_date, at, mode, partial, settled, pending, parts,
			due_value, settled_value, gross_cash, net_cash, acknowledge_by)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15) RETURNING id`,
		c.ID, tx.AuditID, c.Reference, c.BusinessDate, c.At, c.Mode, c.Partial, c.Settled, c.Pending, c.Parts,
		t.dueValue.Decimal(), t.settledValue.Decimal(), t.grossCash.Decimal(), t.netCash.Decimal(), deadline)
	if err != nil {
		return Cycle{}, err
	}
	err = postgres.Copy(ctx, tx, "reported_bookings (audit_id, cycle_id)", len(t.bookings), func(row *postgres.Row, i int) {
		row.Bigint(t.bookings[i])
		row.Bigint(key)
	})
	if err != nil {
		return Cycle{}, err
	}
	return c, sendNetPositions(ctx, tx, key, c, t.net)
}

// DryRun asks what a cycle would do now.
type DryRun struct {
	Mode    rulebook.Mode `json:"-" query:"mode" enum:"line,optimised" required:"true"`
	Partial bool          `json:"-" query:"partial"`
}

// TryCycle decides a cycle as RunCycle would, and books nothing.
func TryCycle(ctx context.Context, tx *store.Tx, r DryRun) (Report, error) {
	if err := checkMode(r.Mode); err != nil {
		return Report{}, err
	}
	books := accounts.ReadBooks(tx)
	p, err := planCycle(ctx, tx, books, r.Mode, r.Partial)
	if err != nil {
		return Report{}, err
	}
	t, err := p.totals(books)
	return t.report(tx, p.mode, r.Partial), err
}

func (t totals) report(tx *store.Tx, mode rulebook.Mode, partial bool) Report {
	format := tx.Rules.Currency.FormatSum
	r := Report{
		Mode: mode, Partial: partial, Settled: t.settled, Pending: t.pending, Parts: t.parts,
		DueValue: format(t.dueValue), SettledValue: format(t.settledValue), GrossCash: format(t.grossCash), NetCash: format(t.netCash),
	}
	r.derive(tx.Rules.Currency)
	return r
}

// derive works out the figures that are not stored.
func (r *Report) derive(currency money.Currency) {
	r.CountEfficiency = percent(decimal.NewFromInt(int64(r.Settled)), decimal.NewFromInt(int64(r.Settled+r.Pending)))
	r.ValueEfficiency = percent(r.SettledValue.OrZero(), r.DueValue.OrZero())
	r.CashSaved = money.Figure(r.GrossCash.OrZero().Sub(r.NetCash.OrZero()).StringFixed(currency.Decimals))
}

// percent rounds down, so that 100 means that nothing is left.
func percent(part, whole decimal.Decimal) money.Figure {
	if whole.IsZero() {
		return "100.00"
	}
	quotient, _ := part.Shift(2).QuoRem(whole, 2)
	return money.Figure(quotient.StringFixed(2))
}

// CyclesQuery asks for cycles.
type CyclesQuery struct {
	store.History
	Date           calendar.Date `json:"-" query:"date"`
	Unacknowledged bool          `json:"-" query:"unacknowledged" doc:"Only those that await the central bank."`
}

// Cycles lists the cycles that have run.
func Cycles(ctx context.Context, tx *store.Tx, q CyclesQuery) (store.List[Cycle], error) {
	list, err := store.Paged[Cycle](ctx, tx, q.History, `
		SELECT cycles.id AS cursor, `+cycleColumns+` FROM cycles
		WHERE ($1::date IS NULL OR business_date = $1) AND (NOT $2 OR acknowledged_at IS NULL AND acknowledge_by IS NOT NULL)`,
		q.Date, q.Unacknowledged)
	for i := range list.Items {
		list.Items[i].derive(tx.Rules.Currency)
	}
	return list, err
}
