package iso

import (
	"cmp"
	"strconv"
	"strings"

	"csd/api/iso/internal/fin"
	"csd/internal/calendar"
	"csd/internal/money"
)

// mtWriter writes the parts that MT messages share. Each gives no text for an absent value.
type mtWriter struct{ *writer }

const (
	maxMTNumber  = 15
	mtDateLayout = "20060102"
)

// opening writes the fields that start every message.
func (w mtWriter) opening(reference, function string) fin.Text {
	return w.reference("SEME", reference) + fin.Line(":23G:", function) + w.prepared()
}

func (w mtWriter) prepared() fin.Text {
	if w.Time.IsZero() {
		return ""
	}
	return fin.Line(":98C::PREP//", w.Time.Format(mtDateLayout+"150405"))
}

func (mtWriter) reference(qualifier, reference string) fin.Text {
	return fin.Line(":20C::"+qualifier+"//", MTReference(reference))
}

func (w mtWriter) link(qualifier, reference string) fin.Text {
	if reference == "" {
		return ""
	}
	return fin.Group("LINK", w.reference(qualifier, reference))
}

// related writes the link to the member's own message, which is mandatory.
func (w mtWriter) related(reference string) fin.Text {
	return w.link("RELA", cmp.Or(reference, noReference))
}

// fullReference spells out a reference that had to be abbreviated.
func (mtWriter) fullReference(qualifier, reference string) fin.Text {
	if reference == "" || MTReference(reference) == reference {
		return ""
	}
	return fin.Line(":70E::"+qualifier+"//", "FULL REFERENCE\r\n"+cmp.Or(fin.Narrative(reference, 4), "."))
}

func (mtWriter) date(qualifier string, d calendar.Date) fin.Text {
	if d == 0 {
		return ""
	}
	return fin.Line(":98A::"+qualifier+"//", d.Time().Format(mtDateLayout))
}

func (w mtWriter) number(f money.Figure) string {
	whole, fraction, _ := strings.Cut(w.unsigned(f.Canonical()), ".")
	text := whole + "," + fraction
	if len(text) > maxMTNumber {
		w.tooLong(string(f))
	}
	return text
}

// units writes a quantity in a field that starts as ":36B::SETT" does.
func (w mtWriter) units(field string, n int64) fin.Text {
	return fin.Line(field+"//UNIT/", w.number(money.Figure(strconv.FormatInt(n, 10))))
}

// quantity writes so many of a transaction's securities, in units or as a face amount.
func (w mtWriter) quantity(field string, t Transaction, n int64) fin.Text {
	if t.Par == "" {
		return w.units(field, n)
	}
	return fin.Line(field+"//FAMT/", w.number(t.face(n)))
}

func (w mtWriter) amount(qualifier string, c Cash) fin.Text {
	return w.cash(":19A::"+qualifier+"//", c)
}

func (w mtWriter) security(s Security) fin.Text {
	return fin.Line(":35B:ISIN ", w.isin(s)) + fin.Line("", fin.Narrative(s.Name, 4))
}

func (w mtWriter) account(a Account) fin.Text {
	return fin.Line(":97A::SAFE//", w.accountID(a, func(id string) bool { return fitsMT(id, maxIdentifier) }))
}

func (w mtWriter) party(role string, p Party) fin.Text {
	const maxCode = 34
	switch {
	case p.bic() != "":
		return fin.Line(":95P::"+role+"//", p.BIC)
	case p.Code != "" && fitsMT(p.Code, maxCode) && role != "PSET":
		return fin.Line(":95R::"+role+"/"+w.issuer()+"/", p.Code)
	}
	return fin.Line(":95Q::"+role+"//", cmp.Or(fin.Narrative(cmp.Or(p.Code, p.Name), 4), "UNKNOWN"))
}

// parties writes the counterparty and the place of settlement, both mandatory.
func (w mtWriter) parties(t Transaction) fin.Text {
	return fin.Group("SETPRTY", w.party(t.Direction.counterpartyRole(), t.Counterparty)) +
		fin.Group("SETPRTY", w.party("PSET", w.Depository))
}

func (w mtWriter) operation(t Transaction) fin.Text {
	return fin.Line(":22F::SETR/"+either(t.Operation.proprietary(), w.issuer(), "")+"/", t.operationCode())
}

func (mtWriter) movement(t Transaction) fin.Text {
	return fin.Line(":22H::REDE//", t.Direction.code()) + fin.Line(":22H::PAYM//", t.paymentCode())
}
