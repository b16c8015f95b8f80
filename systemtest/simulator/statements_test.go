package simulator

import (
	"fmt"

	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
	"csd/systemtest/simulator/model"
)

// statement is a member's two statements for a day, of securities and of cash.
type statement struct {
	member    string
	date      model.Date
	lines     map[model.Account]model.Line
	movements []movement
}

// movement is a debit or a credit of one account.
type movement struct {
	model.Account
	model.Movement
	Reference, Order string
}

// line is an account on a statement, whose balances are quantities or figures.
type line[Units any] struct {
	ISIN      string  `json:"isin"`
	Category  string  `json:"category"`
	Opening   Units   `json:"opening"`
	Closing   Units   `json:"closing"`
	Movements []entry `json:"movements"`
}

type entry struct {
	Kind         model.Kind `json:"kind"`
	Reference    string     `json:"reference"`
	Order        string     `json:"order"`
	Counterparty string     `json:"counterparty"`
	Quantity     int64      `json:"quantity"`
	Amount       string     `json:"amount"`
}

func (s *simulation) readStatement(member string, date model.Date) statement {
	read := statement{member: member, date: date, lines: map[model.Account]model.Line{}}
	add := func(account model.Account, opening, closing int64, entries []entry) {
		alike := map[model.Movement]int{}
		for _, e := range entries {
			m := model.Movement{Kind: e.Kind, Counterparty: e.Counterparty, Units: e.Quantity}
			if account.ISIN == "" {
				m.Units = s.amount(e.Amount)
			}
			alike[m]++
			read.movements = append(read.movements, movement{account, m, e.Reference, e.Order})
		}
		read.lines[account] = model.Line{Opening: opening, Closing: closing, Movements: alike}
	}
	for _, l := range List[line[int64]](s.callers[member], fmt.Sprintf("/v1/members/%s/statements/%s", member, date)) {
		add(model.Account{Member: member, ISIN: l.ISIN, Category: l.Category}, l.Opening, l.Closing, l.Movements)
	}
	for _, l := range List[line[string]](s.callers[member], fmt.Sprintf("/v1/members/%s/cash-statements/%s", member, date)) {
		add(model.Cash(member), s.amount(l.Opening), s.amount(l.Closing), l.Movements)
	}
	return read
}

func (s *simulation) compareStatement(got statement) {
	require.Empty(s.t, changes(s.model.Statement(got.member, got.date), got.lines), "the statement of %s for %s", got.member, got.date)
	s.model.Tally["statement compared"]++
}
