package accounts

import (
	"csd/internal/store"
	"csd/internal/task"
)

// Tasks are the requests that need consent, the applications for membership, and the breaks in custody.
var Tasks = []task.Source{
	task.Select(task.PortfolioTransfer, task.ForMembers, `
		SELECT uuid AS id, reference, member_id, requested_on AS date FROM me, portfolio_transfers t
		WHERE status = 'requested' AND receiver_id = me.id ORDER BY t.id`),
	task.Select(task.Enforcement, []store.Role{store.Member, store.Operator}, `
		SELECT e.uuid AS id, e.reference, r.beneficiary_id AS member_id, e.requested_on AS date
		FROM me, enforcements e JOIN restrictions r ON r.id = e.pledge_id JOIN accounts a ON a.id = r.account_id
		WHERE e.status = 'requested' AND (me.operates OR me.id = a.member_id) ORDER BY e.id`),
	task.Select(task.Application, task.ForOperator, `
		SELECT id AS member_id, name AS detail, decision_due AS date FROM members WHERE status = 'applied' ORDER BY id`),
	task.Select(task.CustodyBreak, task.ForOverseers, `
		SELECT uuid AS id, reference, security_id, counted - booked AS quantity, business_date AS date FROM counts c
		WHERE counted <> booked AND resolution IS NULL ORDER BY c.id`),
}
