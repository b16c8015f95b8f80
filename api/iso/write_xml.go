package iso

import (
	"cmp"
	"strconv"
	"strings"

	"csd/api/iso/internal/xmltree"
	"csd/internal/money"
)

// xmlWriter writes the parts that ISO 20022 messages share. Each gives nil for an absent value.
type xmlWriter struct{ *writer }

var (
	group = xmltree.Group
	leaf  = xmltree.Leaf
)

const (
	maxXMLDigits      = 18
	xmlAmountDecimals = 5
	xmlPriceDecimals  = 13
)

func (xmlWriter) identifier(path, text string) *node { return leaf(path, xmlReference(text)) }

func (w xmlWriter) reference(path, text string) *node {
	return w.identifier(path, cmp.Or(text, noReference))
}

func (w xmlWriter) number(f money.Figure, decimals int) string {
	whole, fraction, _ := strings.Cut(string(f.Canonical()), ".")
	if len(strings.TrimLeft(whole+fraction, "0")) > maxXMLDigits || len(fraction) > decimals {
		w.tooLong(string(f))
	}
	return w.unsigned(f)
}

func (w xmlWriter) units(path string, n int64) *node {
	return leaf(path, w.number(money.Figure(strconv.FormatInt(n, 10)), 0))
}

// quantity writes so many of a transaction's securities, in units or as a face amount.
func (w xmlWriter) quantity(path string, t Transaction, n int64) *node {
	if t.Par == "" {
		return w.units(path+"/Unit", n)
	}
	return leaf(path+"/FaceAmt", w.number(t.face(n), xmlAmountDecimals))
}

func (w xmlWriter) amount(path string, c Cash) *node { return w.cash(path, c, xmlAmountDecimals) }

func (w xmlWriter) price(path string, c Cash) *node { return w.cash(path, c, xmlPriceDecimals) }

func (w xmlWriter) cash(path string, c Cash, decimals int) *node {
	if c == (Cash{}) {
		return nil
	}
	return leaf(path, w.number(c.Figure, decimals), "Ccy", w.currency(c))
}

// payment writes an amount with the sign that it has for the side that moves securities that way.
func (w xmlWriter) payment(path, signName string, c Cash, d Direction) *node {
	if c == (Cash{}) {
		return nil
	}
	return group(path, w.amount("Amt", c), leaf(signName, d.cashSign()))
}

func (w xmlWriter) security(s Security) *node {
	const maxDescription = 140
	return group("FinInstrmId", leaf("ISIN", w.isin(s)), leaf("Desc", clip(s.Name, maxDescription)))
}

func (w xmlWriter) account(path string, a Account) *node { return leaf(path, w.accountID(a, fitsXML)) }

func (w xmlWriter) party(path string, p Party) *node {
	if code := cmp.Or(p.Code, p.Name); p.bic() == "" && code != "" {
		return group(path+"/PrtryId", w.identifier("Id", code), leaf("Issr", w.issuer()))
	}
	return leaf(path+"/AnyBIC", p.bic())
}

// counterparty writes the other side's settlement parties.
func (w xmlWriter) counterparty(t Transaction) *node {
	return w.side(t.Direction.Opposite(), t.Counterparty)
}

// side writes the settlement parties of the side that moves securities that way.
func (w xmlWriter) side(d Direction, agent Party) *node {
	if agent == (Party{}) {
		return nil
	}
	return group(either(d == Deliver, "DlvrgSttlmPties", "RcvgSttlmPties"),
		cmp.Or(leaf("Dpstry/Id/AnyBIC", w.Depository.bic()), leaf("Dpstry/Id/NmAndAdr/Nm", clip(w.Depository.Name, maxIdentifier))),
		w.party("Pty1/Id", agent))
}

func (w xmlWriter) operation(path string, t Transaction) *node {
	if t.Operation.proprietary() {
		return group(path+"/Prtry", leaf("Id", t.operationCode()), leaf("Issr", w.issuer()))
	}
	return leaf(path+"/Cd", t.operationCode())
}
