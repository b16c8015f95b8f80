package store

import "context"

const (
	// besideClose is what a write takes first, if it goes without the day's lock.
	besideClose = "SELECT pg_advisory_xact_lock_shared(hashtext('csd'), 1)"
	// awaitBeside lets those writes end. Any later one has a later audit record than this transaction's.
	awaitBeside = "SELECT pg_advisory_lock(hashtext('csd'), 1), pg_advisory_unlock(hashtext('csd'), 1)"
)

// Last keeps work for the very end of a write, when its audit record and its feed entries are in their tables.
// The transaction must be alone, since by then it holds the feeds' locks.
func (tx *Tx) Last(ctx context.Context, work func(context.Context) error) error {
	if err := tx.Alone(); err != nil {
		return err
	}
	tx.last = append(tx.last, work)
	return tx.Do(ctx, awaitBeside)
}

// Flush writes the feed entries that have been published so far. It is for work that Last has kept.
func (tx *Tx) Flush(ctx context.Context) error {
	err := tx.flushFeed(ctx)
	clear(tx.outbox)
	return err
}

// ForgetNotedRows drops the notes of the rows that a seal has taken in. Those of a write beside the close stay.
func (tx *Tx) ForgetNotedRows(ctx context.Context) error {
	return tx.Do(ctx, "DELETE FROM noted_rows WHERE age(xmin) >= 0")
}

// conclude writes the feed entries, around the work that was kept for last.
func (tx *Tx) conclude(ctx context.Context) error {
	for _, work := range tx.last {
		if err := tx.Flush(ctx); err != nil {
			return err
		}
		if err := work(ctx); err != nil {
			return err
		}
	}
	return tx.flushFeed(ctx)
}
