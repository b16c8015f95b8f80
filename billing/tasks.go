package billing

import "csd/internal/task"

// Tasks are the invoices that a member has to pay within a week, those that are overdue to the depository,
// and the credit notes that it has to refund.
var Tasks = []task.Source{
	task.Select(task.Invoice, task.ForMembers, `
		SELECT i.id, i.number AS reference, i.creditor_id AS member_id, i.payable AS amount, i.due_date AS date
		FROM me, (`+invoicesQuery+`) i WHERE i.status = 'unpaid' AND i.debtor_id = me.id AND i.due_date <= me.today + 7 ORDER BY i.key`),
	task.Select(task.Invoice, task.ForOperator, `
		SELECT i.id, i.number AS reference, i.debtor_id AS member_id, i.payable AS amount, i.due_date AS date
		FROM me, (`+invoicesQuery+`) i WHERE i.status = 'unpaid' AND i.due_date < me.today ORDER BY i.key`),
	task.Select(task.Refund, task.ForOperator, `
		SELECT n.id, n.number AS reference, n.member_id, n.total AS amount, n.issued_on AS date
		FROM (`+allCreditNotes+`) n WHERE n.status = 'to_refund' ORDER BY n.key`),
}
