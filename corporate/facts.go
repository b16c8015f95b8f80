package corporate

import (
	"context"

	"csd/accounts"
	"csd/internal/store"
)

// noteFacts tells the accounts what stored events mean for their securities. It follows every change of an
// event's status, dates or amount.
func noteFacts(ctx context.Context, tx *store.Tx, events ...int64) error {
	facts, err := store.All[accounts.EventFacts](ctx, tx, `
		SELECT id AS event, security_id AS security, record_date, payment_date, paid_on IS NOT NULL AS paid,
		       CASE WHEN kind <> 'partial_redemption' THEN NULL
		            WHEN `+isOutstanding+` OR status = 'paid' THEN amount_per_unit::text
		            WHEN scheduled_for IS NOT NULL THEN '0' END AS repays,
		       scheduled_for AS instalment,
		       CASE WHEN kind = 'coupon' THEN scheduled_for END AS coupon,
		       kind IN ('split', 'reverse_split', 'exchange', 'full_redemption', 'drawing') AND `+awaitsPayment+`
		       AND NOT (status = 'unfunded' AND defaulted_on IS NOT NULL) AS suspends
		FROM events e WHERE id = ANY($1)`, events)
	if err != nil {
		return err
	}
	for _, f := range facts {
		if err := accounts.RecordEventFacts(ctx, tx, f); err != nil {
			return err
		}
	}
	return nil
}
