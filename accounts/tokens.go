package accounts

import (
	"context"

	"csd/internal/access"
	"csd/internal/problem"
	"csd/internal/store"
)

// institutions gives the member by right that stands behind each role but the members' own.
var institutions = map[store.Role]store.MemberID{
	store.Operator:    store.DepositoryID,
	store.CentralBank: store.CentralBankID,
	store.Exchange:    store.ExchangeID,
	store.Regulator:   store.RegulatorID,
}

// IssueToken makes a token for an institution, or for a member that has been admitted.
func IssueToken(ctx context.Context, tx *store.Tx, g access.Grant) (access.Issued, error) {
	if err := g.Check(tx.Now); err != nil {
		return access.Issued{}, err
	}
	holder, found, err := store.One[Member](ctx, tx,
		"SELECT id, code FROM members WHERE id = $1 OR code = $2 AND kind <> 'institution' AND admitted_on IS NOT NULL",
		institutions[g.Role], g.Member)
	if err != nil {
		return access.Issued{}, err
	}
	if !found {
		return access.Issued{}, problem.InField("member", g.Member, "member.unknown")
	}
	g.Member = string(holder.Code)
	return access.Issue(ctx, tx, g, holder.ID)
}
