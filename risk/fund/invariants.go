package fund

import "csd/internal/store"

// Invariants are those of the guarantee fund.
var Invariants = []store.Invariant{
	store.Holds("invariant.fund_shares_match_movements", `
		SELECT format('the share of %s holds %s, and the fund moved %s', m.code, coalesce(a.balance, 0), coalesce(moved.amount, 0))
		FROM `+shareAccounts+` a
		FULL JOIN (SELECT member_id, sum(amount) AS amount FROM (
			SELECT payee_id AS member_id, amount FROM fund_movements WHERE kind IN ('contribution', 'recovery')
			UNION ALL SELECT payer_id, -amount FROM fund_movements WHERE source <> 'cash') leg GROUP BY 1) moved USING (member_id)
		JOIN members_view m ON m.id = member_id WHERE coalesce(a.balance, 0) <> coalesce(moved.amount, 0)
		UNION ALL
		SELECT format('the fund moved %s, and the journal has %s', moved, booked)
		FROM (SELECT coalesce(sum(amount), 0) AS moved FROM fund_movements) f,
		     (SELECT coalesce(sum(amount), 0) AS booked FROM journal_view WHERE kind = 'guarantee_fund') j WHERE moved <> booked`),
	store.Holds("invariant.losses_paid_once", `
		SELECT format('the loss on order %s (%s) is %s: %s paid, %s unpaid and %s written off',
		              l.order_id, order_status(l.order_id), l.amount, p.paid, l.unpaid, l.written_off)
		FROM fund_losses l, LATERAL (SELECT coalesce(sum(amount), 0) AS paid FROM fund_movements WHERE loss_id = l.id) p
		WHERE l.amount <> p.paid + l.unpaid + l.written_off OR order_status(l.order_id) <> 'cancelled'`),
	store.Holds("invariant.advances_add_up", `
		SELECT format('member %s paid %s for member %s, net, and has %s outstanding and %s written off',
		              lender_id, moved.amount, debtor_id, a.outstanding, a.written_off)
		FROM fund_advances a
		FULL JOIN (SELECT debtor_id, lender_id, sum(amount) AS amount FROM (
			SELECT l.debtor_id, m.payer_id AS lender_id, m.amount FROM fund_movements m JOIN fund_losses l ON l.id = m.loss_id
			WHERE m.payer_id <> l.debtor_id
			UNION ALL SELECT payer_id, payee_id, -amount FROM fund_movements WHERE kind = 'recovery') leg
			GROUP BY 1, 2) moved USING (debtor_id, lender_id)
		WHERE a.outstanding + a.written_off IS DISTINCT FROM moved.amount`),
}
