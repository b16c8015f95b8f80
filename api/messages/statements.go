package messages

import (
	"context"
	"slices"
	"strings"

	"csd/accounts"
	"csd/api/iso"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// StatementQuery asks for one account's statement for a day.
type StatementQuery struct {
	accounts.OfMember
	Date    calendar.Date `json:"-" path:"date"`
	Account string        `json:"-" query:"account" doc:"Its number, or a name such as ./clients/registered. By default ./house/bearer."`
	InStandard
}

// maxPostings keeps a statement, which is made whole, within a server's memory.
const maxPostings = 200_000

// subAccount checks the account that is asked for.
func (q StatementQuery) subAccount(ctx context.Context, tx *store.Tx) (accounts.SubAccount, error) {
	owner, err := q.Find(ctx, tx)
	if err != nil {
		return accounts.SubAccount{}, err
	}
	a, err := parseAccount(q.Account, &owner)
	sub := subAccountOf(a)
	var unknown, f problem.Fields
	sub.Key(&unknown, "category", tx, nil, nil)
	if err != nil || a.Member != string(q.Code) || unknown.Count() > 0 {
		f.AddAt("query.account", q.Account, "account.not_of_member")
	}
	return sub, f.Err()
}

// Holdings gives what an account held at the close of a day, or holds now: semt.002 or MT535.
func Holdings(ctx context.Context, tx *store.Tx, q StatementQuery) (_ iso.Output, err error) {
	defer problem.While(&err, "writing the holdings of %s on %s", q.Code, q.Date)
	sub, err := q.subAccount(ctx, tx)
	if err != nil {
		return iso.Output{}, err
	}
	query := accounts.PositionsQuery{OfMember: q.OfMember, AsOf: accounts.AsOf{Date: q.Date}}
	held, err := store.Whole(&query.Page, func() (store.List[accounts.Holding], error) { return accounts.Positions(ctx, tx, query) })
	if err != nil {
		return iso.Output{}, err
	}
	held = slices.DeleteFunc(held, func(h accounts.Holding) bool { return h.Category != sub.Category || h.Form != sub.Form })
	isins := make([]isin.ISIN, len(held))
	for i, h := range held {
		isins[i] = h.ISIN
	}
	to, err := loadRecipient(ctx, tx, q.Code, nil, isins)
	if err != nil {
		return iso.Output{}, err
	}
	statement := iso.Holdings{Account: to.account(q.Code, sub.Category, sub.Form), Date: q.Date}
	for _, h := range held {
		statement.Positions = append(statement.Positions,
			iso.Position{Security: to.security(h.ISIN), Quantity: h.Quantity, Restricted: h.Restricted})
	}
	return to.write(q.Standard, statement)
}

// Postings gives what moved on an account in a day: semt.017 or MT536.
func Postings(ctx context.Context, tx *store.Tx, q StatementQuery) (_ iso.Output, err error) {
	defer problem.While(&err, "writing the postings of %s on %s", q.Code, q.Date)
	sub, err := q.subAccount(ctx, tx)
	if err != nil {
		return iso.Output{}, err
	}
	lines, err := q.lines(ctx, tx, sub)
	if err != nil {
		return iso.Output{}, err
	}
	isins := make([]isin.ISIN, len(lines))
	for i, line := range lines {
		isins[i] = line.ISIN
	}
	to, err := loadRecipient(ctx, tx, q.Code, nil, isins)
	if err != nil {
		return iso.Output{}, err
	}
	statement := iso.Postings{Account: to.account(q.Code, sub.Category, sub.Form), From: q.Date, To: q.Date}
	for _, line := range lines {
		activity := iso.Activity{Security: to.security(line.ISIN), Opening: line.Opening}
		for _, m := range line.Movements {
			activity.Movements = append(activity.Movements, iso.Movement{
				Reference: string(m.Reference), Quantity: m.Quantity, Operation: operations[settlement.Kind(m.Kind)],
				Amount: to.cash(money.Figure(strings.TrimPrefix(string(m.Amount), "-"))),
			})
		}
		statement.Securities = append(statement.Securities, activity)
	}
	return to.write(q.Standard, statement)
}

// lines gives the account's part of the day's statement, with one line for each security.
func (q StatementQuery) lines(ctx context.Context, tx *store.Tx, sub accounts.SubAccount) (lines []accounts.StatementLine, err error) {
	query, postings := accounts.StatementQuery{OfMember: q.OfMember, Date: q.Date}, 0
	err = store.EachPage(&query.Page, func() (*string, error) {
		page, err := accounts.GetStatement(ctx, tx, query)
		for _, line := range page.Items {
			if line.Category != sub.Category || line.Form != sub.Form {
				continue
			}
			postings += len(line.Movements)
			if postings > maxPostings {
				return nil, problem.New(problem.TooLarge, "report.too_many_movements", maxPostings)
			}
			if last := len(lines) - 1; last >= 0 && lines[last].ISIN == line.ISIN {
				lines[last].Movements = append(lines[last].Movements, line.Movements...)
			} else {
				lines = append(lines, line)
			}
		}
		return page.Next, err
	})
	return lines, err
}
