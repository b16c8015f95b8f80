package corporate

import (
	"cmp"
	"context"
	"math/big"
	"slices"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
)

// ProfitDistribution is what a sukuk calls a coupon.
const ProfitDistribution Kind = "profit_distribution"

// CashFlow is one payment on one bond, before tax.
type CashFlow struct {
	Date        calendar.Date `json:"date"                   doc:"In the terms."`
	Kind        Kind          `json:"kind"                   enum:"coupon,profit_distribution,partial_redemption,drawing,full_redemption"`
	RecordDate  calendar.Date `json:"record_date"`
	PaymentDate calendar.Date `json:"payment_date"`
	Amount      money.Figure  `json:"amount"                 doc:"For each bond or, in a drawing, for each that is drawn."`
	Rate        money.Figure  `json:"rate,omitzero"          doc:"Percent a year."`
	Estimated   bool          `json:"estimated,omitzero"     doc:"The floating rate is not fixed, and the last one stands in for it."`
	Drawn       money.Figure  `json:"drawn_percent,omitzero" doc:"Of the bonds that are then outstanding."`
	Past        bool          `json:"past"                   doc:"It was paid or undone, or fell due before the bond's admission."`
	Event       uuid.UUID     `json:"event,omitzero"         doc:"Once it is announced."`
	Status      Status        `json:"status,omitzero"        enum:"announced,recorded,unfunded,paying,paid,cancelled,reversing,reversed"`
}

// CashFlows are a bond's payments, past and to come.
type CashFlows struct {
	ParValue         money.Figure `json:"par_value"`
	OriginalParValue money.Figure `json:"original_par_value"`
	Flows            []CashFlow   `json:"flows"`
	Valuation        *Valuation   `json:"valuation,omitzero" doc:"At the reference price, for a trade of today. Absent if nothing is left to buy."`
}

func findBond(ctx context.Context, tx *store.Tx, r accounts.OfSecurity) (accounts.Security, error) {
	s, err := r.Find(ctx, tx)
	if err == nil && s.Kind != accounts.Bond {
		err = problem.New(problem.Conflict, "bond.not_a_bond", s.ISIN)
	}
	return s, err
}

// GetCashFlows gives what a bond's terms promise. Where a payment has its event, the event says how it stands.
func GetCashFlows(ctx context.Context, tx *store.Tx, r accounts.OfSecurity) (CashFlows, error) {
	s, err := findBond(ctx, tx, r)
	if err != nil {
		return CashFlows{}, err
	}
	events, err := store.All[Event](ctx, tx, eventsQuery+`e.security_id = $1 AND NOT e.hidden
		AND e.kind IN ('coupon', 'partial_redemption', 'drawing', 'full_redemption')
		AND (e.status <> 'cancelled' OR e.scheduled_for IS NOT NULL) ORDER BY e.id`, s.ID)
	if err != nil {
		return CashFlows{}, err
	}
	flows := withEvents(promisedFlows(tx.Calendar, &s), events)
	if s.Status == accounts.Removed { // What was still to come went with it.
		flows = slices.DeleteFunc(flows, func(f CashFlow) bool { return !f.Past && f.Status == "" })
	}
	for i := range flows {
		if flows[i].Kind == Coupon && s.Instrument == accounts.Sukuk {
			flows[i].Kind = ProfitDistribution
		}
	}
	answer := CashFlows{ParValue: s.ParValue, OriginalParValue: money.FigureOf(s.OriginalPar()), Flows: flows}
	if v, err := (ValuationQuery{}).value(tx, &s); err == nil {
		answer.Valuation = &v
	}
	return answer, nil
}

// promisedFlows lists the payments of the terms, as far back as the par value is known.
func promisedFlows(days *calendar.Calendar, s *accounts.Security) []CashFlow {
	var known calendar.Date
	if s.InstalmentOn(s.RepaidUntil).IsZero() {
		known = s.RepaidUntil
	}
	flows, schedule := []CashFlow{}, s.Schedule()
	for _, f := range schedule.Flows() {
		if f.Date <= known {
			continue
		}
		add := func(kind Kind, flow CashFlow) {
			flow.Date, flow.Kind, flow.Past = f.Date, kind, f.Date <= s.AdmittedOn
			if kind == PartialRedemption && f.Date > s.RepaidUntil { // The par value at admission still included it.
				flow.Past = false
			}
			flow.RecordDate, flow.PaymentDate = s.RecordDate(days, f.Date), days.Roll(f.Date)
			flows = append(flows, flow)
		}
		if f.Period.End != 0 {
			rate := money.FigureOf(schedule.RateOf(f.Period))
			add(Coupon, CashFlow{Amount: figureOf(f.Interest), Rate: rate, Estimated: !s.RateIsFixed(f.Period)})
		}
		whole := money.FigureOf(schedule.Par.Add(schedule.Premium))
		switch {
		case f.Date == s.MaturityDate:
			add(FullRedemption, CashFlow{Amount: whole})
		case f.Drawn.Sign() > 0:
			add(Drawing, CashFlow{Amount: whole, Drawn: percentOf(f.Drawn)})
		case f.Principal.IsPositive():
			add(PartialRedemption, CashFlow{Amount: money.FigureOf(f.Principal)})
		}
	}
	return flows
}

// withEvents puts each event in the place of the payment that it is, or beside them if the terms have none such.
func withEvents(flows []CashFlow, events []Event) []CashFlow {
	for _, e := range events {
		at := slices.IndexFunc(flows, func(f CashFlow) bool { return f.Date == e.ScheduledFor && f.Kind == e.Kind })
		if at < 0 {
			at, flows = len(flows), append(flows, CashFlow{Date: cmp.Or(e.ScheduledFor, e.PaymentDate), Kind: e.Kind})
		}
		f := &flows[at]
		f.RecordDate, f.PaymentDate, f.Amount = e.RecordDate, cmp.Or(e.PaidOn, e.PaymentDate), e.AmountPerUnit
		f.Event, f.Status, f.Past = e.ID, e.Status, e.PaidOn != 0 || e.Status == Cancelled
		if share := e.drawnShare(); share != nil {
			f.Drawn = percentOf(share)
		}
	}
	slices.SortStableFunc(flows, func(a, b CashFlow) int { return cmp.Compare(a.Date, b.Date) })
	return flows
}

func figureOf(r *big.Rat) money.Figure {
	return money.FigureOf(decimal.NewFromBigRat(r, money.PriceDecimals))
}

func percentOf(share *big.Rat) money.Figure {
	return figureOf(new(big.Rat).Mul(share, big.NewRat(100, 1)))
}
