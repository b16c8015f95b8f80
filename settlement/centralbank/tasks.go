package centralbank

import "csd/internal/task"

// Tasks are the credits in suspense, and the payments that the central bank has yet to make.
var Tasks = []task.Source{
	task.Select(task.Suspense, task.ForOperator, `
		SELECT uuid AS id, reference, figure(amount) AS amount, business_date AS date FROM bank_entries e
		WHERE outcome = 'suspense' ORDER BY e.id`),
	task.Select(task.CashPayment, task.ForCentralBank, `
		SELECT uuid AS id, message_reference AS reference, member_id, figure(p.amount) AS amount, sent_on AS date FROM cash_payments p
		WHERE status = 'sent' ORDER BY sent_on, p.id`),
}
