package settlement

import (
	"context"
	"math"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/store"
)

// Forecast is a member's accounts on each coming day that an order touches them, if every pending
// order settles on its date (article 53) and every event pays on its own. What is late counts for today.
type Forecast struct {
	Member     accounts.Code        `json:"member"`
	Cash       []CashForecast       `json:"cash"`
	Securities []SecuritiesForecast `json:"securities"`
}

// CashForecast is the cash account on one day.
type CashForecast struct {
	Date         calendar.Date `json:"date"`
	In           money.Figure  `json:"in"`
	Out          money.Figure  `json:"out"`
	Projected    money.Figure  `json:"projected"      doc:"What is free at the end of the day."`
	ToBring      money.Figure  `json:"to_bring"       doc:"What the member must have added by then, if all that it is owed arrives."`
	ToBringAlone money.Figure  `json:"to_bring_alone" doc:"The same, if nothing that it is owed arrives."`
}

// SecuritiesForecast is one securities account on one day.
type SecuritiesForecast struct {
	Date         calendar.Date     `json:"date"`
	ISIN         isin.ISIN         `json:"isin"`
	Category     accounts.Category `json:"category"`
	Form         accounts.Form     `json:"form"`
	In           int64             `json:"in"`
	Out          int64             `json:"out"`
	Projected    int64             `json:"projected"      doc:"What is free at the end of the day."`
	ToBring      int64             `json:"to_bring"       doc:"What the member must have added by then, if all that it is owed arrives."`
	ToBringAlone int64             `json:"to_bring_alone" doc:"The same, if nothing that it is owed arrives."`
}

// ExpectedPayment is cash that a member is to get, or if negative to pay, and that has no order yet.
type ExpectedPayment struct {
	Member store.MemberID
	Date   calendar.Date
	Amount money.Amount
}

var expectedPayments = func(context.Context, *store.Tx) ([]ExpectedPayment, error) { return nil, nil }

// RegisterExpectedPayments is called once, by the package that keeps corporate events, as the program starts.
func RegisterExpectedPayments(source func(context.Context, *store.Tx) ([]ExpectedPayment, error)) {
	expectedPayments = source
}

// flowsQuery gives, for each account of member $1 and each day from $2, what pending orders move and what is
// then free. Cash is the account of security 0, which also expects the amounts $5 on the dates $4.
const flowsQuery = `
	WITH own AS MATERIALIZED (
		SELECT greatest(p.due_date, $2) AS date, p.quantity, p.amount, o.security_id, o.form,
		       coalesce(o.deliverer_custodian_id, o.deliverer_id) AS giver, coalesce(o.receiver_custodian_id, o.receiver_id) AS taker,
		       CASE WHEN o.deliverer_custodian_id IS NULL THEN o.deliverer_category ELSE 'clients' END AS given_from,
		       CASE WHEN o.receiver_custodian_id IS NULL THEN o.receiver_category ELSE 'clients' END AS taken_into,
		       coalesce(o.deliverer_cash_agent_id, o.deliverer_id) AS payee, coalesce(o.receiver_cash_agent_id, o.receiver_id) AS payer
		FROM pending_orders p JOIN orders o ON o.id = p.order_id WHERE $1 IN (` + partyColumns + `)
	), legs AS (
		SELECT date, leg.security_id, leg.category, leg.form, units
		FROM own, LATERAL (VALUES (giver, security_id, given_from, form, -quantity), (taker, security_id, taken_into, form, quantity),
		                          (nullif(payer, payee), 0, 'cash', '', -amount), (nullif(payee, payer), 0, 'cash', '', amount)
		          ) leg (member_id, security_id, category, form, units)
		WHERE leg.member_id = $1 AND leg.category <> 'issue'
		UNION ALL
		SELECT date, 0, 'cash', '', units FROM unnest($4::date[], $5::bigint[]) expected (date, units)
	), days AS (
		SELECT date, security_id, category, form, sum(greatest(units, 0)) AS "in", sum(greatest(-units, 0)) AS "out"
		FROM legs WHERE units <> 0 AND (security_id = 0) = $3 GROUP BY 1, 2, 3, 4
	), running AS (
		SELECT d.*, free_units(a.id) + sum("in" - "out") OVER account AS projected,
		       greatest(0, sum("out") OVER account - free_units(a.id)) AS to_bring_alone
		FROM days d LEFT JOIN accounts_view a
		ON (a.member_id, coalesce(a.security_id, 0), a.category, a.form) = ($1, d.security_id, d.category, d.form)
		WINDOW account AS (PARTITION BY d.security_id, d.category, d.form ORDER BY date)
	), flows AS (
		SELECT *, greatest(0, -min(projected) OVER (PARTITION BY security_id, category, form ORDER BY date)) AS to_bring FROM running
	)`

// GetForecast projects a member's cash and securities.
func GetForecast(ctx context.Context, tx *store.Tx, r accounts.OfMember) (Forecast, error) {
	m, err := r.Find(ctx, tx)
	if err != nil {
		return Forecast{}, err
	}
	return ForecastOf(ctx, tx, &m)
}

// ForecastOf is GetForecast for a member in hand.
func ForecastOf(ctx context.Context, tx *store.Tx, m *accounts.Member) (Forecast, error) {
	return new(Forecaster).Of(ctx, tx, m)
}

// Forecaster makes the forecasts of one moment. It works out once what events are to pay to all members.
type Forecaster struct {
	expected []ExpectedPayment
	loaded   bool
}

// Of gives a member's forecast.
func (f *Forecaster) Of(ctx context.Context, tx *store.Tx, m *accounts.Member) (Forecast, error) {
	if !f.loaded {
		expected, err := expectedPayments(ctx, tx)
		if err != nil {
			return Forecast{}, err
		}
		f.expected, f.loaded = expected, true
	}
	var dates []calendar.Date
	var amounts []int64
	for _, p := range f.expected {
		if p.Member == m.ID {
			dates, amounts = append(dates, p.Date), append(amounts, int64(p.Amount))
		}
	}
	cash, err := store.All[CashForecast](ctx, tx, flowsQuery+`
		SELECT date, figure("in") AS "in", figure("out") AS "out", figure(projected) AS projected,
		       figure(to_bring) AS to_bring, figure(to_bring_alone) AS to_bring_alone
		FROM flows ORDER BY date`, m.ID, tx.Date, true, dates, amounts)
	if err != nil {
		return Forecast{}, err
	}
	// An order needs no cover to be pending, so the totals can pass 64 bits. They then stop there.
	securities, err := store.All[SecuritiesForecast](ctx, tx, flowsQuery+`
		SELECT date, s.isin, category, form, least("in", $6::bigint) AS "in", least("out", $6) AS "out",
		       greatest(-$6, least(projected, $6)) AS projected,
		       least(to_bring, $6) AS to_bring, least(to_bring_alone, $6) AS to_bring_alone
		FROM flows JOIN securities_view s ON s.id = security_id
			ORDER BY date, s.isin, category, form`, m.ID, tx.Date, false, dates, amounts, int64(math.MaxInt64))
	return Forecast{m.Code, cash, securities}, err
}

// Holdups says why orders are pending, and whose shortfalls hold up the most.
type Holdups struct {
	ByReason []Holdup `json:"by_reason"`
	ByMember []Holdup `json:"by_member" doc:"The twenty greatest, by amount."`
}

// Holdup is the orders that wait for one cause.
type Holdup struct {
	Member accounts.Code `json:"member,omitzero"`
	Reason Reason        `json:"reason"`
	Orders int           `json:"orders"`
	Amount money.Figure  `json:"amount"`
}

// GetHoldups sums up what the last cycles left pending.
func GetHoldups(ctx context.Context, tx *store.Tx, _ store.Nothing) (Holdups, error) {
	byReason, err := store.All[Holdup](ctx, tx, `
		SELECT reason, count(*) AS orders, figure(sum(amount)) AS amount FROM pending_orders
		WHERE reason IS NOT NULL GROUP BY reason ORDER BY 2 DESC, 1`)
	if err != nil {
		return Holdups{}, err
	}
	byMember, err := store.All[Holdup](ctx, tx, `
		SELECT (SELECT code FROM members_view WHERE id = lack.member_id) AS member, lack.reason, count(*) AS orders,
			figure(sum(p.amount)) AS amount
		FROM pending_orders p JOIN orders o ON o.id = p.order_id,
		LATERAL (VALUES (coalesce(o.deliverer_custodian_id, o.deliverer_id), 'lacks_securities', p.lacks_securities),
		                (coalesce(o.receiver_cash_agent_id, o.receiver_id), 'lacks_cash', p.lacks_cash)) lack (member_id, reason, units)
		WHERE p.reason IS NOT NULL AND lack.units > 0 GROUP BY lack.member_id, lack.reason ORDER BY sum(p.amount) DESC, 3 DESC, 1 LIMIT 20`)
	return Holdups{byReason, byMember}, err
}
