package day

import (
	"context"

	"csd/accounts"
	"csd/corporate/register"
	"csd/internal/message"
	"csd/internal/store"
	"csd/risk/defaults"
	"csd/settlement"
)

// Decide is accounts.Decide, with what follows for the member's mandates and pending orders.
// A member whose default is open cannot be reinstated.
func Decide(ctx context.Context, tx *store.Tx, d accounts.Decision) (accounts.Member, error) {
	if d.Status == accounts.Admitted {
		if err := defaults.CheckNotInDefault(ctx, tx, d.Code); err != nil {
			return accounts.Member{}, err
		}
	}
	m, err := accounts.Decide(ctx, tx, d)
	if err != nil || tx.Repeat() {
		return m, err
	}
	if d.Status == accounts.StruckOff {
		if err := settlement.EndMandatesOf(ctx, tx, m.ID, message.New("mandate.party_struck_off")); err != nil {
			return m, err
		}
	}
	switch {
	case d.HoldPending:
		_, err = settlement.HoldPendingOf(ctx, tx, m.ID, d.Reason)
	case d.ReleasePending:
		err = settlement.ReleasePendingOf(ctx, tx, m.ID, d.Reason)
	case d.Status == accounts.Admitted:
		err = settlement.StopHolding(ctx, tx, m.ID)
	}
	return m, err
}

// TransferPortfolio is accounts.TransferPortfolio, which the issuers' registers and the placements follow.
func TransferPortfolio(ctx context.Context, tx *store.Tx, r accounts.PortfolioRequest) (accounts.PortfolioTransfer, error) {
	t, err := accounts.TransferPortfolio(ctx, tx, r, register.Registrar{})
	if err != nil {
		return t, err
	}
	return t, settlement.FollowPortfolio(ctx, tx, t)
}

// AcceptPortfolio is accounts.AcceptPortfolio, which the issuers' registers and the placements follow.
func AcceptPortfolio(ctx context.Context, tx *store.Tx, c accounts.Consent) (accounts.PortfolioTransfer, error) {
	t, err := accounts.AcceptPortfolio(ctx, tx, c, register.Registrar{})
	if err != nil {
		return t, err
	}
	return t, settlement.FollowPortfolio(ctx, tx, t)
}
