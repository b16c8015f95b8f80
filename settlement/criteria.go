package settlement

import (
	"context"
	"strings"
	"unicode/utf8"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/problem"
	"csd/internal/store"
)

// Criteria narrow a list of orders, or of the instructions and notices that lead to them.
type Criteria struct {
	Search       string        `json:"-" query:"search"       doc:"Any part of a reference, whatever its case or accents."`
	ISIN         isin.ISIN     `json:"-" query:"isin"`
	Counterparty accounts.Code `json:"-" query:"counterparty" doc:"Only those with this member."`
	From         calendar.Date `json:"-" query:"from"         doc:"The earliest settlement date."`
	To           calendar.Date `json:"-" query:"to"           doc:"The latest settlement date."`
	TradeDate    calendar.Date `json:"-" query:"trade_date"`
	// Whole says that Search is all of a reference.
	Whole bool `json:"-"`
}

// maxSearch is the length of the longest reference.
const maxSearch = 100

// Resolve checks the criteria, and gives what to seek among a member's affairs, or among everyone's if that is 0.
func (c Criteria) Resolve(ctx context.Context, tx *store.Tx, member store.MemberID) (store.Sought, error) {
	s := store.Sought{Member: member, From: c.From, To: c.To, TradeDate: c.TradeDate, Text: strings.TrimSpace(c.Search)}
	if c.Whole {
		s.Text = "\n" + s.Text + "\n"
	}
	if c.ISIN != "" || c.Counterparty != "" {
		// Only an overseer can tell an applicant from a code that no one has.
		err := tx.QueryRow(ctx, `
			SELECT coalesce((SELECT id FROM securities_view WHERE isin = $1), 0),
			       coalesce((SELECT id FROM members_view WHERE code = $2 AND ($3 OR admitted_on IS NOT NULL OR kind = 'institution')), 0)`,
			string(c.ISIN), string(c.Counterparty), tx.Actor.Oversees()).Scan(&s.Security, &s.Counterparty)
		if err != nil {
			return s, err
		}
	}
	var f problem.Fields
	if utf8.RuneCountInString(c.Search) > maxSearch {
		f.AddAt("query.search", c.Search, "text.too_long", maxSearch)
	}
	if c.ISIN != "" && s.Security == 0 {
		f.AddAt("query.isin", c.ISIN, "security.not_found")
	}
	if c.Counterparty != "" && s.Counterparty == 0 {
		f.AddAt("query.counterparty", c.Counterparty, "member.unknown_code", c.Counterparty)
	}
	if c.To != 0 && c.To < c.From {
		f.AddAt("query.to", c.To, "date.before_start", c.From)
	}
	return s, f.Err()
}
