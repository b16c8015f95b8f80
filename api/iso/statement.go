package iso

import (
	"fmt"
	"strconv"

	"csd/api/iso/internal/fin"
	"csd/internal/calendar"
)

// Holdings is the statement of one account's positions: semt.002 or MT535.
type Holdings struct {
	Account   Account
	Date      calendar.Date
	Positions []Position
}

// Position is a holding in one security.
type Position struct {
	Security   Security
	Quantity   int64
	Restricted int64 // the part of it that is blocked or pledged
}

// Postings is the statement of one account's movements: semt.017 or MT536.
type Postings struct {
	Account    Account
	From, To   calendar.Date
	Securities []Activity
}

// Activity is what moved in one security. With no movement it is left out, as the standards require.
type Activity struct {
	Security  Security
	Opening   int64 // the closing balance follows from the movements
	Movements []Movement
}

// Movement is one posting.
type Movement struct {
	Reference string
	Quantity  int64     // negative for a delivery
	Amount    Cash      // unsigned; zero if free of payment
	Operation Operation // optional
	ReturnLeg bool
	Date      calendar.Date // the statement's last day if zero
}

func (m Movement) transaction() Transaction {
	return Transaction{
		Direction: either(m.Quantity < 0, Deliver, Receive),
		Operation: m.Operation,
		ReturnLeg: m.ReturnLeg,
		Quantity:  max(m.Quantity, -m.Quantity),
		Amount:    m.Amount,
	}
}

func (o Operation) activityCode() string {
	switch o {
	case CorporateAction:
		return "CORP"
	case Claim:
		return "CLAI"
	case Loan:
		return "BOLE"
	default:
		return "SETT"
	}
}

func (p Postings) dateOf(m Movement) calendar.Date { return either(m.Date == 0, p.To, m.Date) }

func onlyPage() *node { return group("Pgntn", leaf("PgNb", "1"), leaf("LastPgInd", "true")) }

func (h Holdings) xml(w xmlWriter) (string, *node) {
	parts := []*node{
		onlyPage(),
		group("StmtGnlDtls",
			w.identifier("StmtId", w.Reference),
			leaf("StmtDtTm/Dt", w.required("statement's date", h.Date).String()),
			leaf("Frqcy/Cd", "DAIL"),
			leaf("UpdTp/Cd", "COMP"),
			leaf("StmtBsis/Cd", "SETT"),
			leaf("ActvtyInd", strconv.FormatBool(len(h.Positions) > 0)),
			leaf("SubAcctInd", "false")),
		w.party("AcctOwnr/Id", w.Member),
		w.account("SfkpgAcct/Id", h.Account),
	}
	for _, p := range h.Positions {
		parts = append(parts, group("BalForAcct",
			w.security(p.Security),
			group("AggtBal", leaf("ShrtLngInd", "LONG"), w.units("Qty/Qty/Qty/Unit", p.Quantity)),
			w.units("AvlblBal/Qty/Qty/Unit", p.Quantity-p.Restricted),
			either(p.Restricted > 0, w.units("NotAvlblBal/Qty/Unit", p.Restricted), nil)))
	}
	return "semt.002.001.11", group("SctiesBalCtdyRpt", parts...)
}

func (p Postings) xml(w xmlWriter) (string, *node) {
	var securities []*node
	for _, a := range p.Securities {
		if len(a.Movements) > 0 {
			securities = append(securities, p.xmlActivity(w, a))
		}
	}
	return "semt.017.001.12", group("SctiesTxPstngRpt", append([]*node{
		onlyPage(),
		group("StmtGnlDtls",
			w.identifier("StmtId", w.Reference),
			group("StmtPrd/FrDtToDt",
				leaf("FrDt", w.required("first day", p.From).String()),
				leaf("ToDt", w.required("last day", p.To).String())),
			leaf("Frqcy/Cd", p.frequency()),
			leaf("UpdTp/Cd", "COMP"),
			leaf("StmtBsis/Cd", "SETT"),
			leaf("ActvtyInd", strconv.FormatBool(len(securities) > 0)),
			leaf("SubAcctInd", "false")),
		w.party("AcctOwnr/Id", w.Member),
		w.account("SfkpgAcct/Id", p.Account),
	}, securities...)...)
}

func (p Postings) frequency() string { return either(p.From == p.To, "DAIL", "ADHO") }

func (p Postings) xmlActivity(w xmlWriter, a Activity) *node {
	balance := a.Opening
	var postings []*node
	for _, m := range a.Movements {
		t := m.transaction()
		balance += m.Quantity
		postings = append(postings, group("Tx",
			w.reference("AcctOwnrTxId", m.Reference),
			group("TxDtls",
				leaf("TxActvty/Cd", m.Operation.activityCode()),
				either(m.Operation != "", w.operation("SttlmTxOrCorpActnEvtTp/SctiesTxTp", t), nil),
				leaf("SctiesMvmntTp", t.Direction.code()),
				leaf("Pmt", t.paymentCode()),
				w.units("PstngQty/Qty/Unit", t.Quantity),
				w.payment("PstngAmt", "CdtDbt", t.Amount, t.Direction),
				leaf("FctvSttlmDt/Dt", p.dateOf(m).String()))))
	}
	return group("FinInstrmDtls", append([]*node{
		w.security(a.Security),
		group("OpngBal", leaf("ShrtLngInd", "LONG"), w.units("OpngBal/Frst/Qty/Unit", a.Opening)),
		group("ClsgBal", leaf("ShrtLngInd", "LONG"), w.units("ClsgBal/Fnl/Qty/Unit", balance)),
	}, postings...)...)
}

// pageRoom is what a page holds besides its GENL sequence, which never takes 500 characters.
const pageRoom = fin.MaxLength - 500

// pager shares FIN sequences out among pages.
type pager struct{ pages []fin.Text }

// room gives what still fits on the last page.
func (p *pager) room() int {
	if len(p.pages) == 0 {
		return 0
	}
	return pageRoom - len(p.pages[len(p.pages)-1])
}

// reserve turns the page unless that many characters fit.
func (p *pager) reserve(length int) {
	if length > p.room() {
		p.pages = append(p.pages, "")
	}
}

func (p *pager) add(text fin.Text) {
	p.reserve(len(text))
	p.pages[len(p.pages)-1] += text
}

// statement makes the pages of an MT535 or an MT536.
func (w mtWriter) statement(p pager, account Account, terms fin.Text) []fin.Text {
	for i, content := range p.pages {
		p.pages[i] = fin.Group("SUBSAFE", content)
	}
	return w.paginate(p, account, terms, fin.Line(":17B::CONS//", "N"))
}

// paginate makes each page a message. Later pages have references of their own, and link to the first.
func (w mtWriter) paginate(p pager, account Account, terms, flags fin.Text) []fin.Text {
	const maxPages = 99_999
	if len(p.pages) > maxPages {
		w.tooLong("the number of pages")
	}
	active := len(p.pages) > 0
	pages := either(active, p.pages, []fin.Text{""})
	for i, content := range pages {
		position := either(len(pages) == 1, "ONLY", either(i == len(pages)-1, "LAST", "MORE"))
		reference := either(i == 0, w.Reference, fmt.Sprintf("%sP%d", w.Reference, i+1))
		pages[i] = fin.Group("GENL",
			fin.Line(":28E:", fmt.Sprintf("%d/%s", i+1, position)),
			w.opening(reference, "NEWM"),
			terms,
			either(i == 0, "", w.link("PREV", w.Reference)),
			w.account(account),
			fin.Line(":17B::ACTI//", either(active, "Y", "N")),
			flags,
		) + content
	}
	return pages
}

func (h Holdings) mt(w mtWriter) (string, []fin.Text) {
	var pages pager
	for _, p := range h.Positions {
		pages.add(fin.Group("FIN",
			w.security(p.Security),
			w.units(":93B::AGGR", p.Quantity),
			w.units(":93B::AVAI", p.Quantity-p.Restricted),
			either(p.Restricted > 0, w.units(":93B::NAVL", p.Restricted), "")))
	}
	return "535", w.statement(pages, h.Account, fin.Join(
		w.date("STAT", w.required("statement's date", h.Date)),
		fin.Line(":22F::SFRE//", "DAIL"),
		fin.Line(":22F::CODE//", "COMP"),
		fin.Line(":22F::STTY//", "CUST"),
		fin.Line(":22F::STBA//", "SETT")))
}

func (p Postings) mt(w mtWriter) (string, []fin.Text) {
	var pages pager
	for _, a := range p.Securities {
		p.mtActivity(w, &pages, a)
	}
	from, to := w.required("first day", p.From).Time(), w.required("last day", p.To).Time()
	return "536", w.statement(pages, p.Account, fin.Join(
		fin.Line(":69A::STAT//", from.Format(mtDateLayout)+"/"+to.Format(mtDateLayout)),
		fin.Line(":22F::SFRE//", p.frequency()),
		fin.Line(":22F::CODE//", "COMP"),
		fin.Line(":22F::STBA//", "SETT")))
}

// mtActivity splits a security's movements where a page ends, with an intermediate balance on each side.
func (p Postings) mtActivity(w mtWriter, pages *pager, a Activity) {
	const frame = 100 // a FIN sequence's delimiters and two balances
	security, balance := w.security(a.Security), a.Opening
	opening := w.units(":93B::FIOP", balance)
	var postings fin.Text
	for _, m := range a.Movements {
		posting := p.mtMovement(w, m)
		if postings != "" && frame+len(security)+len(postings)+len(posting) > pages.room() {
			pages.add(fin.Group("FIN", security, opening, w.units(":93B::INCL", balance), postings))
			pages.reserve(pageRoom)
			opening, postings = w.units(":93B::INOP", balance), ""
		}
		if postings == "" {
			pages.reserve(frame + len(security) + len(posting))
		}
		postings, balance = postings+posting, balance+m.Quantity
	}
	if postings != "" {
		pages.add(fin.Group("FIN", security, opening, w.units(":93B::FICL", balance), postings))
	}
}

func (p Postings) mtMovement(w mtWriter, m Movement) fin.Text {
	t := m.transaction()
	return fin.Group("TRAN",
		w.related(m.Reference),
		fin.Group("TRANSDET",
			w.units(":36B::PSTA", t.Quantity),
			w.amount("PSTA", t.Amount),
			fin.Line(":22F::TRAN//", m.Operation.activityCode()),
			w.movement(t),
			either(m.Operation != "", w.operation(t), ""),
			w.date("ESET", p.dateOf(m)),
			w.fullReference("TRDE", m.Reference)))
}
