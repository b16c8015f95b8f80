package settlement

import (
	"context"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
)

// MandateLimits bound what a principal's orders can draw on its agent.
type MandateLimits struct {
	CashCap  money.Figure `json:"cash_cap,omitzero" doc:"The most cash that the principal draws in a business day, net of what it brings."`
	Confined bool         `json:"confined,omitzero" doc:"The principal delivers only what it has placed with the agent."`
}

// check gives the cap in minor units, or nil for none.
func (l MandateLimits) check(f *problem.Fields, tx *store.Tx, covers Cover) *money.Amount {
	if l.Confined && covers == CoversCash {
		f.Add("confined", l.Confined, "mandate.only_with_custody")
	}
	if l.CashCap == "" {
		return nil
	}
	if covers == CoversSecurities {
		f.Add("cash_cap", l.CashCap, "mandate.cap_without_cash")
	}
	limit, err := tx.Rules.Currency.Parse(l.CashCap)
	if f.Check("cash_cap", l.CashCap, err) && limit < 0 {
		f.Add("cash_cap", l.CashCap, "number.negative")
	}
	return &limit
}

func (l MandateLimits) looserThan(was MandateLimits) bool {
	raised := was.CashCap != "" && (l.CashCap == "" || l.CashCap.OrZero().GreaterThan(was.CashCap.OrZero()))
	return raised || was.Confined && !l.Confined
}

// LimitsAmendment changes the limits that it gives, and leaves the rest.
type LimitsAmendment struct {
	store.ByID
	CashCap  money.Figure `json:"cash_cap,omitzero" doc:"The most cash that the principal draws in a business day, net of what it brings."`
	Uncapped bool         `json:"uncapped,omitzero" doc:"True to remove the cap."`
	Confined *bool        `json:"confined,omitzero" doc:"Whether the principal delivers only what it has placed with the agent."`
}

// LimitMandate lets the agent set or change a mandate's limits. They bind from the next cycle, on the orders
// that are pending too, even once the mandate has ended.
func LimitMandate(ctx context.Context, tx *store.Tx, a LimitsAmendment) (Mandate, error) {
	m, err := lockLimits(ctx, tx, a.ID)
	if err != nil {
		return m, err
	}
	was := m.MandateLimits
	var f problem.Fields
	switch {
	case a.Uncapped && a.CashCap != "":
		f.Add("cash_cap", a.CashCap, "mandate.cap_and_uncapped")
	case a.Uncapped || a.CashCap != "":
		m.CashCap = a.CashCap
	case a.Confined == nil:
		f.Add("cash_cap", "", "mandate.limit_required")
	}
	if a.Confined != nil {
		m.Confined = *a.Confined
	}
	limit := m.MandateLimits.check(&f, tx, m.Covers)
	if f.Count() > 0 {
		return m, f.Err()
	}
	if m.looserThan(was) {
		if err := accounts.Permit(ctx, tx, accounts.ActForOthers); err != nil {
			return m, err
		}
	}
	m, _, err = store.One[Mandate](ctx, tx,
		"UPDATE mandates SET cash_cap = $2, confined = $3 WHERE uuid = $1 RETURNING "+mandateColumns, m.ID, limit, m.Confined)
	store.Amended(tx, was, m.MandateLimits)
	store.Publish(tx, mandateLimited, m, m.PrincipalID, m.AgentID)
	return m, err
}

// lockLimits gives a mandate to its agent, once no cycle is running.
func lockLimits(ctx context.Context, tx *store.Tx, id uuid.UUID) (Mandate, error) {
	m, err := lockMandate(ctx, tx, id)
	if err != nil {
		return m, err
	}
	if m.AgentID != tx.Actor.Member {
		return m, problem.New(problem.Forbidden, "mandate.only_agent_sets_limits", m.Agent)
	}
	return m, accounts.LockBooks(ctx, tx)
}
