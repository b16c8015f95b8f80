package settlement

import (
	"csd/internal/store"
	"csd/internal/task"
)

const (
	// troubled joins me, the pending orders p that a cycle has left or a party wants cancelled, and their terms o.
	// It starts from those few, however many orders the member has had.
	troubled = `me, (SELECT * FROM pending_orders WHERE reason IS NOT NULL OR deliverer_cancels OR receiver_cancels) p,
		LATERAL (SELECT * FROM orders WHERE id = p.order_id OFFSET 0) o`
	troubledColumns = "o.uuid AS id, o.security_id, p.due_date AS date, " + ownReference
	ownReference    = "CASE WHEN me.id = o.receiver_id THEN coalesce(o.receiver_reference, o.reference) ELSE o.reference END AS reference"
	otherParty      = `CASE WHEN me.id IN (o.deliverer_id, o.deliverer_custodian_id, o.deliverer_cash_agent_id)
		THEN o.receiver_id ELSE o.deliverer_id END AS member_id`

	iLackSecurities = "p.reason IS NOT NULL AND p.lacks_securities > 0 AND me.id = coalesce(o.deliverer_custodian_id, o.deliverer_id)"
	iLackCash       = "p.reason IS NOT NULL AND p.lacks_cash > 0 AND me.id = coalesce(o.receiver_cash_agent_id, o.receiver_id)"
	iHold           = `p.reason IS NOT NULL AND (p.deliverer_holds AND me.id = o.deliverer_id OR p.receiver_holds AND me.id = o.receiver_id
		OR p.deliverer_agent_holds AND me.id IN (o.deliverer_custodian_id, o.deliverer_cash_agent_id)
		OR p.receiver_agent_holds AND me.id IN (o.receiver_custodian_id, o.receiver_cash_agent_id) OR p.operator_holds AND me.operates)`
)

// Tasks are the orders that do not go through, and the mandates and cycles that await an answer.
var Tasks = []task.Source{
	task.Select(task.CancellationRequest, task.ForParties, `
		SELECT `+troubledColumns+`, p.quantity, `+otherParty+` FROM `+troubled+`
		WHERE p.deliverer_cancels <> p.receiver_cancels
		  AND me.id = CASE WHEN p.deliverer_cancels THEN o.receiver_id ELSE o.deliverer_id END ORDER BY p.order_id`),
	task.Select(task.SecuritiesLacking, task.ForParties, `
		SELECT `+troubledColumns+`, p.lacks_securities AS quantity, o.receiver_id AS member_id FROM `+troubled+`
		WHERE `+iLackSecurities+` ORDER BY p.order_id`),
	task.Select(task.CashLacking, task.ForParties, `
		SELECT `+troubledColumns+`, figure(p.lacks_cash) AS amount, o.deliverer_id AS member_id FROM `+troubled+`
		WHERE `+iLackCash+` ORDER BY p.order_id`),
	task.Select(task.OwnHold, []store.Role{store.Member, store.CentralBank, store.Operator}, `
		SELECT `+troubledColumns+`, `+otherParty+` FROM `+troubled+` WHERE `+iHold+` ORDER BY p.order_id`),
	task.Select(task.Fail, task.ForParties, `
		SELECT `+troubledColumns+`, p.reason AS nature, `+otherParty+` FROM `+troubled+`
		WHERE p.reason IS NOT NULL AND me.id IN (`+partyColumns+`)
		  AND (`+iLackSecurities+` OR `+iLackCash+` OR `+iHold+`) IS NOT TRUE ORDER BY p.order_id`),
	task.Select(task.Fail, task.ForOverseers, `
		SELECT `+troubledColumns+`, p.reason AS nature,
		       CASE WHEN p.reason IN ('lacks_cash', 'over_cap') OR p.receiver_holds THEN o.receiver_id ELSE o.deliverer_id END AS member_id
		FROM `+troubled+` WHERE p.reason IS NOT NULL AND (`+iHold+`) IS NOT TRUE ORDER BY p.order_id`),
	task.Select(task.Mandate, task.ForMembers, `
		SELECT uuid AS id, reference, principal_id AS member_id FROM me, mandates m
		WHERE status = 'proposed' AND agent_id = me.id ORDER BY m.id`),
	task.Select(task.Acknowledgement, []store.Role{store.CentralBank, store.Operator}, `
		SELECT uuid AS id, reference, business_date AS date FROM cycles
		WHERE acknowledged_at IS NULL AND acknowledge_by IS NOT NULL ORDER BY acknowledge_by`),
}
