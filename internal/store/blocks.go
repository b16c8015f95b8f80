package store

import (
	"context"
	"math"

	"github.com/jackc/pgx/v5"

	"csd/internal/calendar"
)

// The longest tables have no index for a search, since intake would pay for it. Instead each block of a thousand keys
// gets a summary, later, and a search skips the blocks whose summaries rule them out.

// Sought is what a search asks of each row. A zero field asks nothing.
type Sought struct {
	Member, Counterparty MemberID
	Security             int32
	From, To, TradeDate  calendar.Date
	// Text is looked for in a row's references, each of which stands between two line feeds.
	Text string
}

// RulesOut is true of a summary whose block holds nothing that is sought. It takes the values of Sought.Within.
const RulesOut = `NOT (members @> array_remove(ARRAY[$1, $2]::integer[], 0) AND securities @> array_remove(ARRAY[$3::integer], 0)
	AND settlement_dates && daterange($4, $5, '[]') AND trade_dates && daterange($6, $6, '[]')
	AND ($7 = '' OR strpos(texts, folded($7)) > 0))`

// Within gives the values of a search for one page: $1 to $7 are the fields of Sought, $8 and $9 the least and the
// greatest key, $10 whether the newest come first, and $11 how many rows to find.
func (s Sought) Within(h History) ([]any, error) {
	after, err := h.Cursor()
	low, high := min(after, math.MaxInt64-1)+1, int64(math.MaxInt64)
	if h.NewestFirst && after > 0 {
		low, high = 1, after-1
	}
	return []any{s.Member, s.Counterparty, s.Security, s.From, s.To, s.TradeDate, s.Text, low, high, h.NewestFirst, h.Size() + 1}, err
}

// Summary is a statement that summarises blocks which lack it, $2 at most. Unless $1 is true it takes only full ones,
// since a key that is missing may belong to a write in progress.
type Summary string

const (
	// blocksAtClose bounds what a close spends on a long history that has no summaries.
	blocksAtClose = 2000
	// blocksAtOnce is how many summaries a reader commits together.
	blocksAtOnce = 100
)

// AtClose summarises blocks, full or not. No other write may be in progress.
func (summary Summary) AtClose(ctx context.Context, tx *Tx) error {
	return tx.Do(ctx, string(summary), true, blocksAtClose)
}

// Summarise catches up with the full blocks, or goes as far as it can before the context ends. A summary is no fact:
// it takes none of the books' locks, leaves no audit record, and does not wait for a standby.
func (s *Store) Summarise(ctx context.Context, actor Actor, summary Summary) error {
	leave, err := seat(ctx, s.readerSeats, actor)
	if err != nil {
		return err
	}
	defer leave()
	for made := int64(blocksAtOnce); made == blocksAtOnce; {
		err := pgx.BeginTxFunc(ctx, s.readers, pgx.TxOptions{IsoLevel: pgx.ReadCommitted}, func(tx pgx.Tx) error {
			if _, err := tx.Exec(ctx, "SET LOCAL synchronous_commit TO off"); err != nil {
				return err
			}
			result, err := tx.Exec(ctx, string(summary), false, blocksAtOnce)
			made = result.RowsAffected()
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}
