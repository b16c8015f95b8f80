package billing

import (
	"context"
	"slices"
	"strings"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/store"
)

// Item is one thing that a line charges for: a movement, a trade, a day's holding, and so on.
type Item struct {
	Date      calendar.Date   `json:"date"`
	ISIN      isin.ISIN       `json:"isin,omitzero"`
	Reference store.Reference `json:"reference,omitzero"`
	Subject   uuid.UUID       `json:"subject,omitzero"  doc:"The id of the order, the identification or the event."`
	Quantity  money.Figure    `json:"quantity,omitzero" doc:"Of securities."`
	Basis     money.Figure    `json:"basis"`
	Times     int64           `json:"times"             doc:"How often the basis counts: the days of a holding, or 2 for a member on both sides."`
	Amount    money.Figure    `json:"amount,omitzero"   doc:"Absent where the scale applies to a total."`
}

// ItemsQuery asks for the detail of a line.
type ItemsQuery struct {
	store.ByID
	Line int32 `json:"-" path:"line"`
	store.Page
}

// Items lists what a line of an invoice charges for.
func Items(ctx context.Context, tx *store.Tx, q ItemsQuery) (store.List[Item], error) {
	invoice, err := FindInvoice(ctx, tx, q.ID)
	if err != nil {
		return store.List[Item]{}, err
	}
	line, err := store.Find[Line](ctx, tx, "invoice.line_not_found", linesQuery+" AND line = $2", invoice.Key, q.Line)
	if err != nil {
		return store.List[Item]{}, err
	}
	if invoice.Kind == ForPenalties {
		return penaltyItems(ctx, tx, invoice, line, q.Page)
	}
	s := services[slices.IndexFunc(services, func(s service) bool { return s.fee == line.Fee })]
	items, err := s.itemsPage(ctx, tx, invoice, line, q.Page)
	if err != nil || s.pricing != perItem {
		return items, err
	}
	kind, _, err := store.One[accounts.MemberKind](ctx, tx, "SELECT kind FROM members_view WHERE id = $1", invoice.DebtorID)
	if err != nil {
		return items, err
	}
	rules := tx.RulesOn(invoice.Through)
	scale := scaleFor(s.scales(rules), heading{invoice.DebtorID, kind, line.SecurityKind, line.Operation})
	for i, item := range items.Items {
		m := meter{scale: scale, pricing: perItem, decimals: rules.Currency.Decimals}
		m.add(usage{item.Basis.OrZero(), item.Times})
		items.Items[i].Amount = money.Figure(m.due.StringFixed(m.decimals))
	}
	return items, nil
}

func (s service) itemsPage(ctx context.Context, tx *store.Tx, invoice Invoice, line Line, page store.Page) (store.List[Item], error) {
	parameters, err := span{invoice.From - 1, invoice.Through}.parameters(ctx, tx)
	if err != nil {
		return store.List[Item]{}, err
	}
	parameters["member"] = invoice.DebtorID
	parameters["security_kind"] = line.SecurityKind
	parameters["operation"] = line.Operation
	window, err := store.Window(page)
	if err != nil {
		return store.List[Item]{}, err
	}
	// Each side is cut to the page first, so that a page costs the same however long the line is.
	sides := make([]string, len(s.items))
	for n, items := range s.items {
		sides[n] = `(SELECT * FROM (
			SELECT i.cursor, i.date, s.isin, i.reference, i.subject,
			       nullif(i.quantity, 0)::text AS quantity, trim_scale(i.basis::numeric)::text AS basis, i.times
			FROM (` + items + `) i LEFT JOIN securities_view s ON s.id = i.security_id
			WHERE i.member_id = @member AND i.operation = @operation AND ` + securityKind + ` = @security_kind) side ` + window + ")"
	}
	return store.Paged[Item](ctx, tx, page, strings.Join(sides, " UNION ALL "), parameters)
}

func penaltyItems(ctx context.Context, tx *store.Tx, invoice Invoice, line Line, page store.Page) (store.List[Item], error) {
	debtor, creditor, sign := invoice.DebtorID, invoice.CreditorID, 1
	if line.Fee == PenaltyOffset {
		debtor, creditor, sign = creditor, debtor, -1
	}
	return store.Paged[Item](ctx, tx, page, `
		SELECT p.id AS cursor, p.business_date AS date, s.isin, o.reference, o.uuid AS subject,
		       trim_scale(p.value)::text AS basis, 1 AS times, figure(p.amount * $5::integer) AS amount
		FROM penalties_view p JOIN orders_view o ON o.id = p.order_id LEFT JOIN securities_view s ON s.id = o.security_id
		WHERE p.business_date BETWEEN $1 AND $2 AND p.debtor_id = $3 AND p.creditor_id = $4`,
		invoice.From, invoice.Through, debtor, creditor, sign)
}
