package billing

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/store"
)

// Kind is a series of invoices, each with its own numbers.
type Kind string

// The kinds of invoice.
const (
	ForFees      Kind = "fees"      // owed to the depository
	ForPenalties Kind = "penalties" // owed to another member, net
)

// Status is where an invoice stands.
type Status string

// The statuses.
const (
	Unpaid     Status = "unpaid"
	Collecting Status = "collecting" // by an order that is pending
	Paid       Status = "paid"
	Cancelled  Status = "cancelled" // by the operator
	Credited   Status = "credited"  // in full, before it was paid
)

// Invoice is what one member owes for a span of days. Only its status and what is credited ever change,
// and its due date if that becomes a holiday.
type Invoice struct {
	ID       uuid.UUID       `json:"id"`
	Number   store.Reference `json:"number"   doc:"F000001 for fees, P000001 for penalties, with no gap."`
	Kind     Kind            `json:"kind"     enum:"fees,penalties"`
	Debtor   accounts.Code   `json:"debtor"`
	Creditor accounts.Code   `json:"creditor"`
	From     calendar.Date   `json:"from"`
	Through  calendar.Date   `json:"through"`
	IssuedOn calendar.Date   `json:"issued_on"`
	DueDate  calendar.Date   `json:"due_date"`
	Tax
	Total    money.Figure    `json:"total" doc:"With any VAT."`
	Credited money.Figure    `json:"credited,omitzero" doc:"The total of its credit notes."`
	Payable  money.Figure    `json:"payable,omitzero" doc:"The total, less the credit notes that are deducted from it."`
	Status   Status          `json:"status"           enum:"unpaid,collecting,paid,cancelled,credited"`
	PaidOn   calendar.Date   `json:"paid_on,omitzero"`
	Payment  store.Reference `json:"payment,omitzero" doc:"The reference of the last payment or collection."`
	Order    uuid.UUID       `json:"order,omitzero"   doc:"The order of that collection."`
	Reason   string          `json:"reason,omitzero"  doc:"Why the operator last cancelled or reopened it."`

	Key        int64          `json:"-"`
	OrderID    int64          `json:"-"`
	DebtorID   store.MemberID `json:"-"`
	CreditorID store.MemberID `json:"-"`
}

// Tax is the VAT of a document. It is empty where none applies.
type Tax struct {
	Net        money.Figure `json:"net,omitzero" doc:"The total before VAT, where VAT applies."`
	VATPercent money.Figure `json:"vat_percent,omitzero"`
	VAT        money.Figure `json:"vat,omitzero"`
}

// tellParties tells the debtor and the creditor of the invoice.
func (i Invoice) tellParties(tx *store.Tx, topic store.TopicOf[Invoice]) {
	store.Publish(tx, topic, i, i.DebtorID, i.CreditorID)
}

// standingPayment is a condition on a payment p: no reopening has taken it back.
const standingPayment = "NOT EXISTS (SELECT FROM invoice_decisions WHERE payment_id = p.id)"

// anyMember stands for no one member in invoicesQuery, as an overseer's scope does.
const anyMember store.MemberID = 0

// An invoice is paid in the very commit that settles its order, because its status is read from there.
// $1 is the member whose invoices are wanted, or anyMember.
const invoicesQuery = `
	SELECT i.id AS cursor, i.id AS key, i.uuid AS id, upper(left(i.kind, 1)) || to_char(i.number, 'FM9999000000') AS number, i.kind,
	       i.debtor_id, i.creditor_id,
	       (SELECT code FROM members_view WHERE id = i.debtor_id) AS debtor,
	       (SELECT code FROM members_view WHERE id = i.creditor_id) AS creditor,
	       r.after + 1 AS "from", r.through, i.issued_on, i.due_date, figure(i.total) AS total, standing.status,
	       i.vat_percent::text, CASE WHEN i.vat_percent IS NOT NULL THEN figure(i.total - i.vat) END AS net,
	       CASE WHEN i.vat_percent IS NOT NULL THEN figure(i.vat) END AS vat,
	       figure(c.credited) AS credited, figure(i.total - c.deducted) AS payable,
	       d.reason, p.paid_on, p.reference AS payment, p.order_id, (SELECT uuid FROM orders_view WHERE id = p.order_id) AS "order"
	FROM invoices i JOIN billing_runs r ON r.id = i.run_id
	LEFT JOIN LATERAL (
		SELECT reference, order_id,
		       CASE WHEN order_id IS NULL THEN business_date
		            ELSE (SELECT max(business_date) FROM journal_view WHERE order_id = p.order_id) END AS paid_on
		FROM invoice_payments p WHERE invoice_id = i.id AND ` + standingPayment + ` ORDER BY id DESC LIMIT 1) p ON true
	LEFT JOIN LATERAL (SELECT cancels, reason FROM invoice_decisions WHERE invoice_id = i.id ORDER BY id DESC LIMIT 1) d ON true,
	LATERAL (SELECT sum(n.total) AS credited, coalesce(sum(n.total) FILTER (WHERE ` + deductedNote + `), 0) AS deducted
	         FROM credit_notes n WHERE n.invoice_id = i.id) c,
	LATERAL (SELECT CASE WHEN d.cancels THEN 'cancelled' WHEN p.paid_on IS NOT NULL THEN 'paid'
	                     WHEN EXISTS (SELECT FROM pending_orders_view WHERE order_id = p.order_id) THEN 'collecting'
	                     WHEN c.deducted = i.total THEN 'credited' ELSE 'unpaid' END AS status) standing
	WHERE $1 IN (0, i.debtor_id, i.creditor_id)`

// FindInvoice gives an invoice that the actor may see.
func FindInvoice(ctx context.Context, tx *store.Tx, id uuid.UUID) (Invoice, error) {
	invoice, err := store.Find[Invoice](ctx, tx, "invoice.not_found", invoicesQuery+" AND i.uuid = $2", tx.Actor.Scope(), id)
	invoice.DueDate = tx.Calendar.Roll(invoice.DueDate)
	return invoice, err
}

// InvoicesQuery asks for invoices.
type InvoicesQuery struct {
	store.History
	Member accounts.Code `json:"-" query:"member" doc:"Only those that this member owes or is owed."`
	Status Status        `json:"-" query:"status" enum:"unpaid,collecting,paid,cancelled,credited"`
}

// Invoices lists the invoices that the actor may see.
func Invoices(ctx context.Context, tx *store.Tx, q InvoicesQuery) (store.List[Invoice], error) {
	party, err := accounts.MemberOr(ctx, tx, q.Member, tx.Actor.Scope())
	if err != nil {
		return store.List[Invoice]{}, err
	}
	list, err := store.Paged[Invoice](ctx, tx, q.History, invoicesQuery+" AND ($2 = '' OR standing.status = $2)", party, q.Status)
	for i := range list.Items {
		list.Items[i].DueDate = tx.Calendar.Roll(list.Items[i].DueDate)
	}
	return list, err
}

// Line is one fee, for one kind of security and of operation.
type Line struct {
	Line         int          `json:"line"`
	Fee          Fee          `json:"fee"                    enum:"membership,custody_value,custody_quantity,movement,admission,identification,event,trading,trade_settlement,penalty,penalty_offset"`
	SecurityKind string       `json:"security_kind,omitzero" enum:"share,bond,treasury,fund,right"`
	Operation    string       `json:"operation,omitzero"`
	Basis        money.Figure `json:"basis"                  doc:"The count or value charged on: its items' basis by their times, added up."`
	Rate         *Rate        `json:"rate,omitzero"`
	Amount       money.Figure `json:"amount" doc:"Before VAT."`
	Taxed        bool         `json:"taxed,omitzero" doc:"Whether it bears VAT."`
	Credited     money.Figure `json:"credited,omitzero" doc:"What credit notes have taken off the amount."`
}

const linesQuery = `
	SELECT line, fee, security_kind, operation, basis::text, rate, figure(amount) AS amount, taxed,
	       (SELECT figure(sum(c.amount)) FROM credit_notes n JOIN credit_note_lines c ON c.note_id = n.id
	        WHERE (n.invoice_id, c.line) = (l.invoice_id, l.line)) AS credited
	FROM invoice_lines l WHERE invoice_id = $1`

// Heading is what a document says of its parties. It never changes.
type Heading struct {
	Parties *Parties `json:"parties,omitzero" doc:"As they were when it was issued. An invoice of release 1 has none."`
	LogoID  int64    `json:"-"`
}

// Itemised is an invoice with its lines, its parties and its credit notes.
type Itemised struct {
	Invoice
	Lines []Line `json:"lines"`
	Heading
	CreditNotes []CreditNote `json:"credit_notes,omitzero"`
}

// GetInvoice gives an invoice and its lines.
func GetInvoice(ctx context.Context, tx *store.Tx, r store.ByID) (Itemised, error) {
	invoice, err := FindInvoice(ctx, tx, r.ID)
	if err != nil {
		return Itemised{}, err
	}
	return itemise(ctx, tx, invoice)
}

func itemise(ctx context.Context, tx *store.Tx, invoice Invoice) (Itemised, error) {
	lines, err := store.All[Line](ctx, tx, linesQuery+" ORDER BY line", invoice.Key)
	if err != nil {
		return Itemised{}, err
	}
	heading, _, err := store.One[Heading](ctx, tx, "SELECT parties, logo_id FROM invoices WHERE id = $1", invoice.Key)
	if err != nil {
		return Itemised{}, err
	}
	notes, err := creditNotesOf(ctx, tx, invoice)
	return Itemised{invoice, lines, heading, notes}, err
}

// Invariants are those of billing.
var Invariants = slices.Concat(invoiceInvariants, creditNoteInvariants)

var invoiceInvariants = []store.Invariant{
	store.Holds("invariant.invoices_match_lines", `
		SELECT format('invoice %s for %s follows number %s, and is for %s with lines of %s', number, kind, before, total - vat, lines)
		FROM (SELECT *, lag(number, 1, 0) OVER (PARTITION BY kind ORDER BY number) AS before,
		             (SELECT sum(amount) FROM invoice_lines WHERE invoice_id = id) AS lines FROM invoices) i
		WHERE number <> before + 1 OR total - vat IS DISTINCT FROM lines`),
	store.Holds("invariant.days_billed_once", `
		SELECT format('the run for %s through %s does not follow the one before', kind, through)
		FROM (SELECT *, lag(through, 1, (SELECT first_date - 1 FROM market_view)) OVER (PARTITION BY kind ORDER BY through) AS before
		      FROM billing_runs) r
		WHERE after <> before`),
	store.Holds("invariant.invoices_paid_once", `
		SELECT format('invoice %s for %s has %s payments', i.number, i.kind, count(*))
		FROM invoice_payments p JOIN invoices i ON i.id = p.invoice_id
		WHERE NOT EXISTS (SELECT FROM order_events_view WHERE order_id = p.order_id AND kind = 'cancelled') AND `+standingPayment+`
		GROUP BY i.id HAVING count(*) > 1`),
}
