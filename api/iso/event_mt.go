package iso

import (
	"cmp"
	"strconv"

	"csd/api/iso/internal/fin"
	"csd/internal/calendar"
	"csd/internal/money"
)

// eventOpening writes the fields that start every message about an event.
func (w mtWriter) eventOpening(event, function string, indicators fin.Text) fin.Text {
	return w.reference("CORP", event) + w.reference("SEME", w.Reference) + fin.Line(":23G:", function) + indicators + w.prepared()
}

// mtGeneral writes the first sequence of an MT564.
func (e Event) mtGeneral(w mtWriter, function, previous string) fin.Text {
	indicators := fin.Line(":22F::CAEV//", e.code(w.writer)) + fin.Line(":22F::CAMV//", e.participation())
	return fin.Group("GENL", w.eventOpening(e.ID, function, indicators), fin.Line(":25D::PROC//", "COMP"), w.link("PREV", previous))
}

func (e Event) mtForAllAccounts(w mtWriter) fin.Text {
	return fin.Group("USECU", w.security(e.Security), fin.Group("ACCTINFO", fin.Line(":97C::SAFE//", "GENR")))
}

func (e Event) mtDates(w mtWriter) fin.Text {
	return fin.Group("CADETL", w.date("XDTE", e.ExDate), w.date("RDTE", e.RecordDate))
}

// mtRights writes the rights of a rights issue, and nothing for any other event.
func (e Event) mtRights(w mtWriter, quantity fin.Text) fin.Text {
	if e.Rights == (Security{}) {
		return ""
	}
	return fin.Group("INTSEC", w.security(e.Rights), quantity, w.date("EXPI", e.Deadline), w.date("POST", e.PaymentDate))
}

func mtOption(number, code string) fin.Text {
	return fin.Line(":13A::CAON//", number) + fin.Line(":22F::CAOP//", code)
}

func mtDefault(isDefault bool) fin.Text { return fin.Line(":17B::DFLT//", either(isDefault, "Y", "N")) }

func mtSign(credit bool) fin.Text { return fin.Line(":22H::CRDB//", either(credit, "CRED", "DEBT")) }

// cash writes an amount in a field that starts as ":19B::GRSS//" does.
func (w mtWriter) cash(start string, c Cash) fin.Text {
	if c == (Cash{}) {
		return ""
	}
	return fin.Line(start, w.currency(c)+w.number(c.Figure))
}

func (n Notification) mt(w mtWriter) (string, []fin.Text) {
	e := n.Event
	return "564", []fin.Text{fin.Join(
		e.mtGeneral(w, either(n.Replacement, "REPL", "NEWM"), n.previous()),
		e.mtForAllAccounts(w),
		e.mtRights(w, ""),
		e.mtDates(w),
		fin.Group("CAOPTN",
			mtOption(mainOption, eventForms[e.Kind].option), mtDefault(!e.elective()), w.date("RDDT", e.Deadline), e.mtTerms(w)),
		either(e.elective(), fin.Group("CAOPTN", mtOption(defaultOption, e.inaction()), mtDefault(true)), ""))}
}

// mtTerms writes the movements that the event's main option brings.
func (e Event) mtTerms(w mtWriter) (terms fin.Text) {
	date := w.date("PAYD", w.required("payment date", e.PaymentDate))
	debits := eventForms[e.Kind].debits
	if debits {
		terms += fin.Group("SECMOVE", mtSign(false), w.security(e.Security), date)
	}
	if e.New > 0 {
		ratio := w.number(money.Figure(strconv.FormatInt(e.New, 10))) + "/" + w.number(money.Figure(strconv.FormatInt(e.Old, 10)))
		terms += fin.Group("SECMOVE", mtSign(true), w.security(cmp.Or(e.NewSecurity, e.Security)),
			fin.Line(":92D::"+either(debits, "NEWO", "ADEX")+"//", ratio), date)
	}
	if e.AmountPerUnit != (Cash{}) {
		rate := map[EventKind]string{CashDividend: ":92F::GRSS//", Coupon: ":92F::INTP//"}[e.Kind]
		terms += fin.Group("CASHMOVE", mtSign(true), date, w.cash(cmp.Or(rate, ":90B::OFFR//ACTU/"), e.AmountPerUnit))
	}
	if e.Price != (Cash{}) {
		terms += fin.Group("CASHMOVE", mtSign(false), date, w.cash(":90B::PRPP//ACTU/", e.Price))
	}
	return terms
}

func (c EventCancellation) mt(w mtWriter) (string, []fin.Text) {
	const lines = 10
	return "564", []fin.Text{fin.Join(
		c.Event.mtGeneral(w, either(c.Withdrawn, "WITH", "CANC"), cmp.Or(c.Previous, noReference)),
		c.Event.mtForAllAccounts(w),
		c.Event.mtRights(w, ""),
		fin.Group("ADDINFO", fin.Line(":70E::ADTX//", fin.Narrative(c.Reason, lines))))}
}

func (v Preview) mt(w mtWriter) (string, []fin.Text) {
	p, e := v.Proceeds, v.Proceeds.Event
	date := w.date("PAYD", w.required("payment date", e.PaymentDate))
	var movements fin.Text
	var credited int64
	for _, m := range p.Securities {
		credited += max(m.Quantity, 0)
		movements += fin.Group("SECMOVE",
			mtSign(m.Quantity > 0), w.security(m.Security), w.units(":36B::ENTL", max(m.Quantity, -m.Quantity)), date)
	}
	if p.Cash != (Cash{}) {
		movements += fin.Group("CASHMOVE",
			mtSign(true), w.cash(":19B::ENTL//", p.Cash), w.cash(":19B::GRSS//", p.Gross), w.cash(":19B::TAXR//", p.Tax), date)
	}
	number, code := p.option()
	return "564", []fin.Text{fin.Join(
		e.mtGeneral(w, "REPE", cmp.Or(v.Previous, noReference)),
		fin.Group("USECU", w.security(e.Security), fin.Group("ACCTINFO", w.account(p.Account), w.units(":93B::ELIG", p.Eligible))),
		e.mtRights(w, w.units(":36B::QINT", credited)),
		fin.Group("CADETL", w.date("XDTE", e.ExDate), w.date("RDTE", e.RecordDate), fin.Line(":22F::ADDB//", "CAPA")),
		fin.Group("CAOPTN", mtOption(number, code), mtDefault(true), movements))}
}

func (p Proceeds) mt(w mtWriter) (string, []fin.Text) {
	return p.mtConfirmation(w, "", cmp.Or(p.Date, p.Event.PaymentDate))
}

func (r ProceedsReversal) mt(w mtWriter) (string, []fin.Text) {
	return r.Proceeds.mtConfirmation(w, cmp.Or(r.Confirmation, noReference), r.Date)
}

// mtConfirmation writes an MT566. One that cites the confirmation that it reverses has the opposite signs.
func (p Proceeds) mtConfirmation(w mtWriter, reversed string, posted calendar.Date) (string, []fin.Text) {
	e, forward := p.Event, reversed == ""
	date := w.date("POST", w.required("posting date", posted))
	var movements fin.Text
	for _, m := range p.Securities {
		movements += fin.Group("SECMOVE",
			mtSign((m.Quantity > 0) == forward), w.security(m.Security), w.units(":36B::PSTA", max(m.Quantity, -m.Quantity)), date)
	}
	if p.Cash != (Cash{}) {
		movements += fin.Group("CASHMOVE", mtSign(forward),
			w.cash(":19B::PSTA//", p.Cash), w.cash(":19B::GRSS//", p.Gross), w.cash(":19B::TAXR//", p.Tax), date, w.date("VALU", posted))
	}
	if p.Paid != (Cash{}) {
		movements += fin.Group("CASHMOVE", mtSign(!forward), w.cash(":19B::PSTA//", p.Paid), date, w.date("VALU", posted))
	}
	number, code := p.option()
	return "566", []fin.Text{fin.Join(
		fin.Group("GENL",
			w.eventOpening(e.ID, either(forward, "NEWM", "REVR"), fin.Line(":22F::CAEV//", e.code(w.writer))),
			w.link("PREV", reversed)),
		fin.Group("USECU", w.account(p.Account), w.security(e.Security), w.units(":93B::CONB", p.Eligible)),
		e.mtDates(w),
		fin.Group("CACONF", mtOption(number, code), movements))}
}
