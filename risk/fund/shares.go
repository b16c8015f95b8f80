package fund

import (
	"context"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/store"
)

// Share is a member's part in the fund.
type Share struct {
	Member      accounts.Code `json:"member"`
	Held        money.Figure  `json:"held"`
	Required    money.Figure  `json:"required"              doc:"By the last close. Nothing in default."`
	Called      money.Figure  `json:"called"                doc:"What it must pay in before the next close."`
	CalledSince calendar.Date `json:"called_since,omitzero"`
	Owes        money.Figure  `json:"owes"                  doc:"To its creditors, and to the shares that paid for it."`
	IsOwed      money.Figure  `json:"is_owed"               doc:"For its own losses, and for what its share paid for others."`
	WrittenOff  money.Figure  `json:"written_off"           doc:"What its share paid for others, and will not get back."`
	InDefault   bool          `json:"in_default,omitzero"`
	Assessment  *Assessment   `json:"assessment,omitzero"`
}

const (
	shareAccounts = "(SELECT id, member_id, balance FROM accounts_view WHERE security_id IS NULL AND category = 'guarantee_fund')"
	// contributes is true of a member m that is asked for a share, while the fund is on.
	contributes = "m.kind = 'broker' AND m.status IN ('admitted', 'suspended', 'struck_off')"

	sharesQuery = `
		SELECT m.code AS member, figure(coalesce(a.balance, 0)) AS held, figure(coalesce(s.required, 0)) AS required,
		       figure(greatest(0, s.required - coalesce(a.balance, 0))) AS called,
		       (SELECT since FROM fund_calls WHERE member_id = m.id) AS called_since,
		       (SELECT figure(coalesce(sum(amount), 0)) FROM ` + debts + ` d WHERE debtor_id = m.id) AS owes,
		       (SELECT figure(coalesce(sum(amount), 0)) FROM ` + debts + ` d WHERE creditor_id = m.id) AS is_owed,
		       (SELECT figure(coalesce(sum(written_off), 0)) FROM fund_advances WHERE lender_id = m.id) AS written_off,
		       x.member_id IS NOT NULL AS in_default, s.working AS assessment
		FROM members_view m LEFT JOIN ` + shareAccounts + ` a ON a.member_id = m.id LEFT JOIN fund_defaulters x ON x.member_id = m.id
		LEFT JOIN LATERAL (SELECT * FROM fund_assessments WHERE member_id = m.id ORDER BY business_date DESC LIMIT 1) s
		       ON x.member_id IS NULL`
)

func shareOf(ctx context.Context, tx *store.Tx, member store.MemberID) (Share, error) {
	share, _, err := store.One[Share](ctx, tx, sharesQuery+" WHERE m.id = $1", member)
	return share, err
}

// GetShare gives a member's share, and how it was worked out.
func GetShare(ctx context.Context, tx *store.Tx, r accounts.OfMember) (Share, error) {
	m, err := r.Find(ctx, tx)
	if err != nil {
		return Share{}, err
	}
	return shareOf(ctx, tx, m.ID)
}

// Fund is the whole guarantee fund.
type Fund struct {
	Enabled bool         `json:"enabled"`
	Held    money.Figure `json:"held"`
	Called  money.Figure `json:"called"`
	Shares  []Share      `json:"shares"`
}

// Get gives the fund, and every share of it.
func Get(ctx context.Context, tx *store.Tx, _ store.Nothing) (Fund, error) {
	enabled, currency := tx.Rules.GuaranteeFund.Enabled, tx.Rules.Currency
	shares, err := store.All[Share](ctx, tx,
		sharesQuery+" WHERE $1 AND "+contributes+" OR a.balance > 0 OR x.member_id IS NOT NULL ORDER BY m.code", enabled)
	var held, called money.Amount
	for _, s := range shares {
		held = Total(held, rounded(currency, s.Held.OrZero()))
		called = Total(called, rounded(currency, s.Called.OrZero()))
	}
	return Fund{enabled, currency.Format(held), currency.Format(called), shares}, err
}
