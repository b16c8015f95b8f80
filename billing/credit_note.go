package billing

import (
	"context"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/store"
)

// CreditStatus is what has become of a credit note's total.
type CreditStatus string

// The statuses of a credit note.
const (
	Deducted  CreditStatus = "deducted"  // from what its invoice asks
	ToRefund  CreditStatus = "to_refund" // since its invoice had been paid
	Refunding CreditStatus = "refunding" // by an order that is pending
	Refunded  CreditStatus = "refunded"
)

// CreditNote takes back all or part of an invoice. Only its status ever changes.
type CreditNote struct {
	ID            uuid.UUID       `json:"id"`
	Number        store.Reference `json:"number" doc:"From A000001, with no gap."`
	Invoice       uuid.UUID       `json:"invoice"`
	InvoiceNumber store.Reference `json:"invoice_number"`
	Member        accounts.Code   `json:"member" doc:"The invoice's debtor."`
	IssuedOn      calendar.Date   `json:"issued_on"`
	Reason        string          `json:"reason"`
	Tax
	Total      money.Figure    `json:"total"`
	Status     CreditStatus    `json:"status"               enum:"deducted,to_refund,refunding,refunded"`
	RefundedOn calendar.Date   `json:"refunded_on,omitzero"`
	Refund     store.Reference `json:"refund,omitzero"      doc:"The reference of the last refund."`
	Order      uuid.UUID       `json:"order,omitzero"       doc:"The order of that refund."`

	Key      int64          `json:"-"`
	OrderID  int64          `json:"-"`
	MemberID store.MemberID `json:"-"`
}

// deductedNote is a condition on a credit note n: its invoice was not paid, or a reopening has taken that payment back.
const deductedNote = "(n.payment_id IS NULL OR EXISTS (SELECT FROM invoice_decisions WHERE payment_id = n.payment_id))"

// $1 is the member whose credit notes are wanted, or anyMember.
const allCreditNotes = `
	SELECT n.id AS cursor, n.id AS key, n.uuid AS id, 'A' || to_char(n.number, 'FM9999000000') AS number,
	       i.uuid AS invoice, 'F' || to_char(i.number, 'FM9999000000') AS invoice_number,
	       i.debtor_id AS member_id, (SELECT code FROM members_view WHERE id = i.debtor_id) AS member, n.issued_on, n.reason,
	       figure(n.total) AS total, i.vat_percent::text,
	       CASE WHEN i.vat_percent IS NOT NULL THEN figure(n.total - n.vat) END AS net,
	       CASE WHEN i.vat_percent IS NOT NULL THEN figure(n.vat) END AS vat,
	       standing.status, r.refunded_on, r.reference AS refund, r.order_id,
	       (SELECT uuid FROM orders_view WHERE id = r.order_id) AS "order"
	FROM credit_notes n JOIN invoices i ON i.id = n.invoice_id
	LEFT JOIN LATERAL (
		SELECT reference, order_id, taken_back_because,
		       CASE WHEN order_id IS NULL THEN business_date
		            ELSE (SELECT max(business_date) FROM journal_view WHERE order_id = r.order_id) END AS refunded_on
		FROM credit_note_refunds r WHERE note_id = n.id ORDER BY id DESC LIMIT 1) r ON r.taken_back_because IS NULL,
	LATERAL (SELECT CASE WHEN ` + deductedNote + ` THEN 'deducted' WHEN r.refunded_on IS NOT NULL THEN 'refunded'
	                     WHEN EXISTS (SELECT FROM pending_orders_view WHERE order_id = r.order_id) THEN 'refunding'
	                     ELSE 'to_refund' END AS status) standing`

const creditNotesQuery = allCreditNotes + " WHERE $1 IN (0, i.debtor_id)"

func findCreditNote(ctx context.Context, tx *store.Tx, id uuid.UUID) (CreditNote, error) {
	return store.Find[CreditNote](ctx, tx, "credit_note.not_found", creditNotesQuery+" AND n.uuid = $2", tx.Actor.Scope(), id)
}

func creditNotesOf(ctx context.Context, tx *store.Tx, invoice Invoice) ([]CreditNote, error) {
	if invoice.Credited == "" {
		return nil, nil
	}
	return store.All[CreditNote](ctx, tx, creditNotesQuery+" AND n.invoice_id = $2 ORDER BY n.id", anyMember, invoice.Key)
}

// tellOfCreditNote tells the member and the depository how a credit note stands, and gives it.
func tellOfCreditNote(ctx context.Context, tx *store.Tx, id uuid.UUID, topic store.TopicOf[CreditNote]) (CreditNote, error) {
	note, err := findCreditNote(ctx, tx, id)
	if err != nil {
		return note, err
	}
	store.Publish(tx, topic, note, note.MemberID, store.DepositoryID)
	return note, nil
}

// CreditNotesQuery asks for credit notes.
type CreditNotesQuery struct {
	store.History
	Member accounts.Code `json:"-" query:"member"`
	Status CreditStatus  `json:"-" query:"status" enum:"deducted,to_refund,refunding,refunded"`
}

// CreditNotes lists the credit notes that the actor may see.
func CreditNotes(ctx context.Context, tx *store.Tx, q CreditNotesQuery) (store.List[CreditNote], error) {
	member, err := accounts.MemberOr(ctx, tx, q.Member, tx.Actor.Scope())
	if err != nil {
		return store.List[CreditNote]{}, err
	}
	return store.Paged[CreditNote](ctx, tx, q.History, creditNotesQuery+" AND ($2 = '' OR standing.status = $2)", member, q.Status)
}

// ItemisedCreditNote is a credit note with its lines and its parties.
type ItemisedCreditNote struct {
	CreditNote
	Lines []Line `json:"lines" doc:"Those of the invoice, each with the amount that this note takes off it."`
	Heading
}

// GetCreditNote gives a credit note and its lines.
func GetCreditNote(ctx context.Context, tx *store.Tx, r store.ByID) (ItemisedCreditNote, error) {
	note, err := findCreditNote(ctx, tx, r.ID)
	if err != nil {
		return ItemisedCreditNote{}, err
	}
	lines, err := store.All[Line](ctx, tx, `
		SELECT l.line, l.fee, l.security_kind, l.operation, l.basis::text, l.rate, l.taxed, figure(c.amount) AS amount
		FROM credit_notes n JOIN credit_note_lines c ON c.note_id = n.id
		JOIN invoice_lines l ON (l.invoice_id, l.line) = (n.invoice_id, c.line)
		WHERE n.id = $1 ORDER BY l.line`, note.Key)
	if err != nil {
		return ItemisedCreditNote{}, err
	}
	heading, _, err := store.One[Heading](ctx, tx, "SELECT parties, logo_id FROM credit_notes WHERE id = $1", note.Key)
	return ItemisedCreditNote{note, lines, heading}, err
}

var creditNoteInvariants = []store.Invariant{
	store.Holds("invariant.credit_notes_match_lines", `
		SELECT format('credit note %s follows number %s, and is for %s with lines of %s', number, before, total - vat, lines)
		FROM (SELECT *, lag(number, 1, 0) OVER (ORDER BY number) AS before,
		             (SELECT sum(amount) FROM credit_note_lines WHERE note_id = id) AS lines FROM credit_notes) n
		WHERE number <> before + 1 OR total - vat IS DISTINCT FROM lines`),
	store.Holds("invariant.credits_within_invoices", `
		SELECT format('line %s of invoice %s is credited with %s', c.line, i.number, sum(c.amount))
		FROM credit_note_lines c JOIN credit_notes n ON n.id = c.note_id JOIN invoices i ON i.id = n.invoice_id
		LEFT JOIN invoice_lines l ON (l.invoice_id, l.line) = (i.id, c.line)
		GROUP BY i.id, c.line, l.amount HAVING sum(c.amount) > coalesce(l.amount, 0)
		UNION ALL
		SELECT format('the VAT of invoice %s is credited with %s', i.number, sum(n.vat))
		FROM credit_notes n JOIN invoices i ON i.id = n.invoice_id GROUP BY i.id HAVING sum(n.vat) > i.vat`),
	store.Holds("invariant.credit_notes_refunded_once", `
		SELECT format('credit note %s is refunded more than once', n.number)
		FROM credit_note_refunds r JOIN credit_notes n ON n.id = r.note_id
		WHERE NOT EXISTS (SELECT FROM order_events_view WHERE order_id = r.order_id AND kind = 'cancelled')
		GROUP BY n.id HAVING sum(CASE WHEN r.taken_back_because IS NULL THEN 1 ELSE -1 END) > 1`),
}
