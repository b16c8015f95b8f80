package settlement

import (
	"context"

	"csd/accounts"
	"csd/internal/alert"
	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
)

// Reconciliation is all the balances that the central bank has set aside, by its own books.
type Reconciliation struct {
	Reference store.Reference     `json:"reference"`
	Date      calendar.Date       `json:"date,omitzero" doc:"As of the close of this day. Now, if left out."`
	Balances  store.Bulk[Balance] `json:"balances"      doc:"A member that is left out has none."`
}

// Balance is one member's cash.
type Balance struct {
	Member  accounts.Code `json:"member"`
	Balance money.Figure  `json:"balance"`
}

// Reconciled says where the two books differ.
type Reconciled struct {
	Reference   store.Reference `json:"reference"`
	Agreed      bool            `json:"agreed"`
	Differences []Difference    `json:"differences"`
}

// Difference is a member's cash in each of the two books.
type Difference struct {
	Member      accounts.Code `json:"member"`
	CentralBank money.Figure  `json:"central_bank"`
	Depository  money.Figure  `json:"depository"`
}

const cashDifference alert.Kind = "cash_difference"

// Reconcile compares the central bank's balances with the depository's, less what has moved in real time since the
// last net positions. A difference raises an alert.
func Reconcile(ctx context.Context, tx *store.Tx, r Reconciliation) (Reconciled, error) {
	return store.Once(ctx, tx, "reconciliation", r.Reference, r, func() (Reconciled, error) {
		members, amounts, err := r.check(ctx, tx)
		if err != nil {
			return Reconciled{}, err
		}
		differences, err := store.All[Difference](ctx, tx, `
			SELECT m.code AS member, figure(coalesce(theirs.balance, 0)) AS central_bank, figure(coalesce(ours.balance, 0)) AS depository
			FROM unnest($1::integer[], $2::bigint[]) theirs (member_id, balance)
			FULL JOIN (SELECT member_id, sum(balance) AS balance FROM (
				SELECT member_id, balance_on(id, coalesce($3, $4::date)) AS balance FROM accounts_view WHERE security_id IS NULL AND NOT control
				UNION ALL
				SELECT member_id, -amount FROM (`+unreportedCash+`) unreported WHERE coalesce($3, $4::date) = $4) told
				GROUP BY 1) ours USING (member_id)
			JOIN members_view m ON m.id = member_id
			WHERE coalesce(theirs.balance, 0) <> coalesce(ours.balance, 0) ORDER BY m.code`, members, amounts, r.Date, tx.Date)
		if err != nil {
			return Reconciled{}, err
		}
		return ReportDifferences(ctx, tx, r.Reference, differences)
	})
}

// ReportDifferences tells the central bank and the operator how a reconciliation came out.
func ReportDifferences(ctx context.Context, tx *store.Tx, reference store.Reference, differences []Difference) (Reconciled, error) {
	result := Reconciled{reference, len(differences) == 0, differences}
	store.Publish(tx, cashReconciled, result, store.CentralBankID, store.DepositoryID)
	if result.Agreed {
		return result, nil
	}
	first := differences[0]
	return result, alert.Raise(ctx, tx, store.DepositoryID, cashDifference, string(reference), message.New(
		"reconciliation.cash_differs", len(differences), first.Member, first.CentralBank, first.Depository))
}

func (r Reconciliation) check(ctx context.Context, tx *store.Tx) (members []store.MemberID, amounts []money.Amount, err error) {
	codes := make([]accounts.Code, len(r.Balances))
	for i, b := range r.Balances {
		codes[i] = b.Member
	}
	dir, err := accounts.Lookup(ctx, tx, codes, nil)
	if err != nil {
		return nil, nil, err
	}
	var f problem.Fields
	if r.Date > tx.Date {
		f.Add("date", r.Date, "date.after_business_date", tx.Date)
	}
	listed := map[accounts.Code]bool{}
	for i, b := range r.Balances {
		f.Line("balances", i)
		amount, err := tx.Rules.Currency.Parse(b.Balance)
		f.Check("balance", b.Balance, err)
		if amount < 0 {
			f.Add("balance", b.Balance, "number.negative")
		}
		if m := dir.Payee(&f, "member", b.Member); m != nil {
			if listed[b.Member] {
				f.Add("member", b.Member, "value.listed_twice")
			}
			listed[b.Member], members, amounts = true, append(members, m.ID), append(amounts, amount)
		}
	}
	return members, amounts, f.Err()
}
