package exchange

import (
	"context"

	"csd/accounts"
	"csd/internal/store"
)

// band is what one session leaves for the next session's band to follow from.
type band struct {
	SecurityID              accounts.SecurityID
	IdleSessions, Widenings int
	Traded, LimitInBand     bool
}

// next widens the band after enough sessions without a trade, if no limit lay inside it (article 38).
func (b band) next(widenAfter int) (idleSessions, widenings int) {
	switch {
	case b.Traded:
		return 0, 0
	case widenAfter > 0 && b.IdleSessions+1 >= widenAfter && !b.LimitInBand:
		return b.IdleSessions + 1, b.Widenings + 1
	}
	return b.IdleSessions + 1, b.Widenings
}

// carryBands sets the bands from today's quotes. It can run again once a trade is cancelled.
func carryBands(ctx context.Context, tx *store.Tx) error {
	bands, err := store.All[band](ctx, tx, `
		SELECT security_id, idle_sessions, widenings, volume > 0 AS traded, limit_in_band
		FROM quotes WHERE date = $1 AND outcome <> 'suspended' AND NOT carried`, tx.Date)
	if err != nil {
		return err
	}
	ids, idle, widenings := make([]accounts.SecurityID, len(bands)), make([]int, len(bands)), make([]int, len(bands))
	for i, b := range bands {
		ids[i] = b.SecurityID
		idle[i], widenings[i] = b.next(tx.Rules.Exchange.WidensAfter())
	}
	return tx.Do(ctx, `
		WITH done AS (UPDATE quotes SET carried = true WHERE date = $4 AND security_id = ANY($1))
		INSERT INTO listings (security_id, idle_sessions, widenings) SELECT * FROM unnest($1::integer[], $2::integer[], $3::integer[])
		ON CONFLICT (security_id) DO UPDATE SET idle_sessions = excluded.idle_sessions, widenings = excluded.widenings`,
		ids, idle, widenings, tx.Date)
}
