package iso

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"csd/api/iso/internal/fin"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/problem"
)

// Document is something that the depository tells a member, such as a Status, a Confirmation or Holdings.
type Document interface {
	xml(w xmlWriter) (definition string, body *node)
}

// mtDocument is a document that also exists in MT.
type mtDocument interface {
	mt(w mtWriter) (messageType string, pages []fin.Text)
}

// Address says who writes a document to whom.
type Address struct {
	Reference  string // the depository's own for this document
	Depository Party
	Member     Party
	Time       time.Time // when it was prepared, in the market's zone; may be zero
}

// Output is a written document.
type Output struct {
	Standard Standard
	Type     string   // such as "sese.024.001.12" or "MT548"
	Pages    [][]byte // each a whole message; only MT statements have more than one
	address  Address
}

// Content gives the pages as one file, with a dollar sign between two MT messages as SWIFT's RJE files have.
func (o Output) Content() []byte { return bytes.Join(o.Pages, []byte("\r\n$\r\n")) }

const namespacePrefix = "urn:iso:std:iso:20022:tech:xsd:"

// Write writes a document in MT if that is asked for and exists, and otherwise in ISO 20022.
// No text makes it fail. A number too long for the standard gives an Invalid problem;
// any other error is a document that lacks something mandatory.
func Write(standard Standard, address Address, document Document) (Output, error) {
	w := &writer{Address: address}
	var out Output
	if d, exists := document.(mtDocument); exists && standard == MT {
		messageType, pages := d.mt(mtWriter{w})
		out = Output{Standard: MT, Type: "MT" + messageType}
		for _, page := range pages {
			out.Pages = append(out.Pages, fin.Encode(messageType, w.Depository.bic(), w.Member.bic(), page))
		}
	} else {
		definition, body := document.xml(xmlWriter{w})
		page := group("Document", body).Encode(namespacePrefix + definition)
		out = Output{XML, definition, [][]byte{page}, address}
	}
	if w.err != nil {
		return Output{}, fmt.Errorf("cannot write %s: %w", out.Type, w.err)
	}
	return out, nil
}

// Security names a security. Its name is optional.
type Security struct {
	ISIN isin.ISIN
	Name string
}

// Transaction is a settlement, seen from one of its sides.
type Transaction struct {
	Account        Account
	Direction      Direction
	Operation      Operation // a sale if empty
	ReturnLeg      bool
	Security       Security
	Quantity       int64
	Par            money.Figure  // if given, quantities are written as face amounts of it
	Amount         Cash          // zero if free of payment
	TradeDate      calendar.Date // optional
	SettlementDate calendar.Date // the intended one
	Counterparty   Party         // optional
}

// face gives the face amount of so many securities.
func (t Transaction) face(units int64) money.Figure {
	return money.FigureOf(t.Par.OrZero().Mul(decimal.NewFromInt(units)))
}

func (t Transaction) operationCode() string { return t.Operation.code(t.Direction, t.ReturnLeg) }

func (t Transaction) paymentCode() string { return either(t.Amount == Cash{}, "FREE", "APMT") }

func (d Direction) code() string { return either(d == Deliver, "DELI", "RECE") }

func (d Direction) cashSign() string { return either(d == Deliver, "CRDT", "DBIT") }

func (d Direction) counterpartyRole() string { return either(d == Deliver, "REAG", "DEAG") }

func either[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}

// bic gives the party's BIC if ISO 9362 allows it, so that a bad one breaks no message.
func (p Party) bic() string {
	if !bicShape.MatchString(p.BIC) || strings.ContainsAny(p.BIC[4:6], "0123456789") {
		return ""
	}
	return p.BIC
}

// writer keeps the first error, so that a document is laid out in one expression.
type writer struct {
	Address
	err error
}

func (w *writer) fail(format string, args ...any) {
	w.err = cmp.Or(w.err, fmt.Errorf(format, args...))
}

func (w *writer) tooLong(number string) {
	w.err = cmp.Or(w.err, problem.New(problem.Invalid, "iso.too_many_digits", number))
}

// required checks a mandatory date.
func (w *writer) required(name string, d calendar.Date) calendar.Date {
	if d == 0 {
		w.fail("the %s is missing", name)
	}
	return d
}

// unsigned checks a figure, and gives it with the decimals that it came with.
func (w *writer) unsigned(f money.Figure) string {
	if d, err := f.Decimal(); err != nil || d.IsNegative() {
		w.fail("%q is not an unsigned figure", f)
	}
	return string(f)
}

func (w *writer) currency(c Cash) string {
	if !currencyShape.MatchString(c.Currency) {
		w.fail("%q is not a currency", c.Currency)
	}
	return c.Currency
}

// isin lets a wrong check digit through, since a rejection may repeat it.
func (w *writer) isin(s Security) string {
	if err := s.ISIN.Check(); err != nil && !errors.Is(err, isin.ErrCheckDigit) {
		w.fail("%q %w", s.ISIN, err)
	}
	return string(s.ISIN)
}

func (w *writer) accountID(a Account, accepts func(string) bool) string {
	identifier := a.identifier(accepts)
	if identifier == "" {
		w.fail("the category %q does not fit in an account's identifier", a.Category)
	}
	return identifier
}

// issuer names the depository as the issuer of proprietary codes.
func (w *writer) issuer() string { return cmp.Or(w.Depository.bic(), "XCSD")[:4] }

func clip(text string, limit int) string {
	if runes := []rune(text); len(runes) > limit {
		return string(runes[:limit])
	}
	return text
}
