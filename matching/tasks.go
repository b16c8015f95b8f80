package matching

import "csd/internal/task"

const (
	// unmatched starts from the few instructions that wait, however many the member has sent.
	unmatched        = "me, unmatched_instructions u, LATERAL (SELECT * FROM instructions WHERE id = u.instruction_id OFFSET 0) i"
	unmatchedColumns = "i.security_id, i.quantity, figure(nullif(i.amount, 0)) AS amount, i.settlement_date AS date, i.direction AS nature"
)

// Tasks are what a counterparty has sent and waits on, and the member's own instructions that are due and unmatched.
var Tasks = []task.Source{
	task.Select(task.Allegement, task.ForParties, `
		SELECT i.reference, i.sender_id AS member_id, `+unmatchedColumns+`
		FROM `+unmatched+` WHERE i.counterparty_id = me.id ORDER BY u.instruction_id`),
	task.Select(task.UnmatchedInstruction, task.ForParties, `
		SELECT i.reference, i.counterparty_id AS member_id, `+unmatchedColumns+`
		FROM `+unmatched+` WHERE i.sender_id = me.id AND (i.settlement_date <= me.today OR u.differs IS NOT NULL) ORDER BY u.instruction_id`),
	task.Select(task.ExecutionNotice, task.ForMembers, `
		SELECT n.uuid AS id, n.reference, broker_id AS member_id, n.quantity, figure(net_amount) AS amount, deadline AS date, side AS nature,
		       (SELECT security_id FROM orders_view WHERE id = n.trade_id) AS security_id
		FROM me, execution_notices n WHERE ended_on IS NULL AND collector_id = me.id ORDER BY deadline, n.id`),
	task.Select(task.Variation, task.ForMembers, `
		SELECT o.uuid AS id, v.reference, proposer_id AS member_id, o.security_id, proposed_on AS date
		FROM me, variations v JOIN orders_view o ON o.id = v.opening_id
		WHERE v.status = 'proposed' AND me.id IN (o.deliverer_id, o.receiver_id) AND proposer_id <> me.id ORDER BY v.id`),
}
