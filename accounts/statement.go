package accounts

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"github.com/google/uuid"

	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/store"
)

// StatementQuery asks for a page of a member's statement for one day.
type StatementQuery struct {
	OfMember
	Date      calendar.Date `json:"-" path:"date"`
	Movements int           `json:"-" query:"movements" minimum:"1000" maximum:"20000" default:"20000" doc:"The most movements in a page."`
	store.Page
}

// StatementHead says whose statement this is, and whether it can still change.
type StatementHead struct {
	Member Code            `json:"member"`
	Date   calendar.Date   `json:"date"`
	Final  bool            `json:"final" doc:"The day is closed, so the statement will never change."`
	Seal   Hash            `json:"seal,omitzero" doc:"The closed day's hash, which covers every movement up to its close."`
	Proof  *StatementProof `json:"proof,omitzero" doc:"Ties the whole statement to the seal. csd proof statement checks it."`
}

// Statement gives, for each securities account that moved, the old balance, the movements and the
// new balance (article 25).
type Statement struct {
	StatementHead
	store.List[StatementLine]
}

// StatementLine is one securities account on a statement.
type StatementLine struct {
	ISIN      isin.ISIN  `json:"isin"`
	Category  Category   `json:"category"`
	Form      Form       `json:"form"`
	Opening   int64      `json:"opening"`
	Closing   int64      `json:"closing"`
	Movements []Movement `json:"movements"`
	Continued bool       `json:"continued,omitzero" doc:"The account goes on in the next page, which opens at this closing."`
}

// CashStatement is the statement of a member's cash account.
type CashStatement struct {
	StatementHead
	store.List[CashLine]
}

// CashLine is the cash account on a statement.
type CashLine struct {
	Opening   money.Figure `json:"opening"`
	Closing   money.Figure `json:"closing"`
	Movements []Movement   `json:"movements"`
	Continued bool         `json:"continued,omitzero" doc:"The account goes on in the next page, which opens at this closing."`
}

// Movement is a journal entry as one of its parties sees it: what it receives is positive.
type Movement struct {
	Entry        int64           `json:"entry"                 doc:"Its number in the journal."`
	At           time.Time       `json:"at"`
	Kind         Cause           `json:"kind"`
	Reference    store.Reference `json:"reference"`
	Order        uuid.UUID       `json:"order,omitzero"`
	Counterparty Code            `json:"counterparty"`
	ISIN         isin.ISIN       `json:"isin,omitzero"`
	Quantity     int64           `json:"quantity"`
	Amount       money.Figure    `json:"amount,omitzero"`
}

// maxMovements ends a page of a statement early, so that a busy account cannot make it huge.
const maxMovements = 20_000

// ledgerPage is the head of a page of the ledger.
type ledgerPage struct {
	AccountID, LastEntry int64
	ISIN                 isin.ISIN
	Category             Category
	Form                 Form
	Opening, Closing     int64
	Size                 int
}

// GetStatement gives a page of a member's securities statement.
func GetStatement(ctx context.Context, tx *store.Tx, q StatementQuery) (Statement, error) {
	return q.read(ctx, tx, false)
}

// GetCashStatement gives a page of a member's cash statement.
func GetCashStatement(ctx context.Context, tx *store.Tx, q StatementQuery) (CashStatement, error) {
	s, err := q.read(ctx, tx, true)
	out := CashStatement{StatementHead: s.StatementHead, List: store.List[CashLine]{Next: s.Next}}
	format := tx.Rules.Currency.Format
	for _, line := range s.Items {
		opening, closing := format(money.Amount(line.Opening)), format(money.Amount(line.Closing))
		out.Items = append(out.Items, CashLine{opening, closing, line.Movements, line.Continued})
	}
	return out, err
}

func (q StatementQuery) read(ctx context.Context, tx *store.Tx, ofCash bool) (Statement, error) {
	m, err := q.Find(ctx, tx)
	if err == nil {
		err = checkPast(tx, "path.date", q.Date)
	}
	if err != nil {
		return Statement{}, err
	}
	var after ledgerPage
	if q.After != "" {
		if _, err := fmt.Sscanf(q.After, "%d-%d", &after.AccountID, &after.LastEntry); err != nil || after.AccountID > math.MaxInt32 {
			return Statement{}, q.BadCursor()
		}
	}
	pages, err := store.All[ledgerPage](ctx, tx, `
		SELECT p.*, isin_on(a.security_id, $2) AS isin, a.category, a.form
		FROM (SELECT * FROM accounts WHERE member_id = $1 AND id >= $3 AND NOT control AND (security_id IS NULL) = $5
		        AND (security_id IS NOT NULL OR category = 'cash') ORDER BY id) a,
		LATERAL (SELECT account_id, last_entry, opening, closing, cardinality(entries) AS size FROM ledger
		         WHERE account_id = a.id AND business_date = $2 AND last_entry > CASE WHEN a.id = $3 THEN $4::bigint ELSE 0 END
		         ORDER BY last_entry LIMIT $6) p
		ORDER BY p.account_id, p.last_entry LIMIT $6`, m.ID, q.Date, after.AccountID, after.LastEntry, ofCash, maxMovements+1)
	if err != nil {
		return Statement{}, err
	}
	n := fit(pages, q.Size(), min(cmp.Or(q.Movements, maxMovements), maxMovements))
	movements, err := readMovements(ctx, tx, q.Date, pages[:n], ofCash)
	if err != nil {
		return Statement{}, err
	}
	s := Statement{StatementHead: StatementHead{Member: m.Code, Date: q.Date, Final: q.Date < tx.Date}}
	if err := s.prove(ctx, tx, ofCash); err != nil {
		return Statement{}, err
	}
	s.Items = statementLines(pages[:n], movements)
	if n < len(pages) {
		last := pages[n-1]
		s.Next = new(fmt.Sprintf("%d-%d", last.AccountID, last.LastEntry))
		s.Items[len(s.Items)-1].Continued = pages[n].AccountID == last.AccountID
	}
	return s, nil
}

// fit gives how many ledger pages make one page of the statement.
func fit(pages []ledgerPage, mostAccounts, mostMovements int) int {
	accounts, movements := 0, 0
	for i, p := range pages {
		if i == 0 || p.AccountID != pages[i-1].AccountID {
			accounts++
		}
		movements += p.Size
		if i > 0 && (accounts > mostAccounts || movements > mostMovements) {
			return i
		}
	}
	return len(pages)
}

func statementLines(pages []ledgerPage, movements []Movement) []StatementLine {
	var lines []StatementLine
	for i, p := range pages {
		if i == 0 || p.AccountID != pages[i-1].AccountID {
			lines = append(lines, StatementLine{ISIN: p.ISIN, Category: p.Category, Form: p.Form, Opening: p.Opening})
		}
		line := &lines[len(lines)-1]
		line.Closing, line.Movements, movements = p.Closing, append(line.Movements, movements[:p.Size]...), movements[p.Size:]
	}
	return lines
}

// IssueStatements tells each member with open accounts that the day's statement is final.
func IssueStatements(ctx context.Context, tx *store.Tx) error {
	statements, err := store.All[statementNews](ctx, tx, `
		SELECT m.id AS member_id, $1::date AS date, (
			SELECT count(*) FROM accounts a WHERE member_id = m.id AND security_id IS NOT NULL
			AND EXISTS (SELECT FROM ledger WHERE account_id = a.id AND business_date = $1 OFFSET 0)) AS accounts
		FROM members m WHERE status IN ('admitted', 'suspended', 'struck_off') AND kind <> 'institution'`, tx.Date)
	for _, s := range statements {
		store.Publish(tx, statementIssued, s, s.MemberID)
	}
	return err
}
