package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"reflect"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"csd/internal/money"
	"csd/internal/problem"
	"csd/settlement/selection"
)

var batchCurrency = money.Currency{Code: "a batch", Decimals: 2}

func batchAmount(minor int64) money.Figure { return batchCurrency.Format(money.Amount(minor)) }

type batchCash struct {
	Member string       `json:"member"`
	Amount money.Figure `json:"amount"`
}

type batchPosition struct {
	Member   string `json:"member"`
	ISIN     string `json:"isin"`
	Quantity *int64 `json:"quantity"`
}

type batchOrder struct {
	Reference string       `json:"reference"`
	Deliverer string       `json:"deliverer"`
	Receiver  string       `json:"receiver"`
	ISIN      string       `json:"isin"`
	Quantity  *int64       `json:"quantity"`
	Amount    money.Figure `json:"amount"`
	Value     money.Figure `json:"value"`
	Priority  string       `json:"priority"`
	Link      string       `json:"link"`
	Partial   bool         `json:"partial"`
}

var batchPriorities = map[string]selection.Priority{
	"reserved": selection.Reserved, "high": selection.High, "normal": selection.Normal,
}

// batchHolding names a member's position, or with no ISIN its cash.
type batchHolding struct{ member, isin string }

// batchReader builds a batch as it streams by, so that a million orders are never held as text.
type batchReader struct {
	batch      selection.Batch
	references []string
	balances   map[batchHolding]selection.Balance
	opened     map[batchHolding]bool
	seen       map[string]int
	links      map[string]int32

	faults problem.Fields
	// The item being read is list[index]; an order also has a name.
	list  string
	index int
	name  string
}

func readBatch(file io.Reader) (selection.Batch, []string, error) {
	r := &batchReader{
		balances: map[batchHolding]selection.Balance{}, opened: map[batchHolding]bool{},
		seen: map[string]int{}, links: map[string]int32{},
	}
	var lists struct {
		Cash      []batchItem[batchCash]     `json:"cash"`
		Positions []batchItem[batchPosition] `json:"positions"`
		Orders    []batchItem[batchOrder]    `json:"orders"`
	}
	err := json.UnmarshalRead(unicodeText(file), &lists, json.RejectUnknownMembers(true),
		json.WithUnmarshalers(json.JoinUnmarshalers(
			eachItem(r, "cash", r.cash), eachItem(r, "positions", r.position), eachItem(r, "orders", r.order))))
	if err != nil {
		return selection.Batch{}, nil, explainJSON(err)
	}
	if lists.Orders == nil {
		return selection.Batch{}, nil, errors.New("orders is required")
	}
	return r.batch, r.references, r.faults.Err()
}

// batchItem stands in a list for a T that has been handed on and not kept.
type batchItem[T any] struct{}

func eachItem[T any](r *batchReader, list string, take func(T)) *json.Unmarshalers {
	index := 0
	return json.UnmarshalFromFunc(func(decoder *jsontext.Decoder, _ *batchItem[T]) error {
		var item T
		if err := json.UnmarshalDecode(decoder, &item); err != nil {
			return err
		}
		r.list, r.index, r.name = list, index, ""
		take(item)
		index++
		return nil
	})
}

// unicodeText gives UTF-8 or UTF-16 as UTF-8. JSON begins with an ASCII character, which shows the
// byte order where no mark does.
func unicodeText(file io.Reader) io.Reader {
	in := bufio.NewReader(file)
	var unmarked transform.Transformer = transform.Nop
	if first, _ := in.Peek(2); len(first) == 2 && first[0] == 0 {
		unmarked = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder()
	} else if len(first) == 2 && first[1] == 0 {
		unmarked = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	}
	return transform.NewReader(in, unicode.BOMOverride(unmarked))
}

// explainJSON puts a decoding error in the file's terms instead of Go's.
func explainJSON(err error) error {
	if e, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		return fmt.Errorf("%s is not valid JSON at byte %d: %w", jsonPlace(e.JSONPointer), e.ByteOffset, e.Err)
	}
	e, ok := errors.AsType[*json.SemanticError](err)
	switch {
	case !ok || e.GoType == nil:
		return err
	case errors.Is(err, json.ErrUnknownName):
		return fmt.Errorf("%s is not a known field", jsonPlace(e.JSONPointer))
	}
	return fmt.Errorf("%s must be %s", jsonPlace(e.JSONPointer), map[reflect.Kind]string{
		reflect.String: "text, in quotes", reflect.Int64: "a whole number of at most 18 digits, without quotes",
		reflect.Bool: "true or false", reflect.Slice: "a list", reflect.Struct: "an object",
	}[e.GoType.Kind()])
}

// jsonPlace writes /orders/3/amount as orders[3].amount.
func jsonPlace(pointer jsontext.Pointer) (place string) {
	for token := range pointer.Tokens() {
		if place != "" && strings.Trim(token, "0123456789") == "" {
			place += "[" + token + "]"
		} else {
			place += "." + token
		}
	}
	return cmp.Or(strings.TrimPrefix(place, "."), "the batch")
}

func (r *batchReader) cash(c batchCash) {
	r.text("member", c.Member)
	r.open(batchHolding{c.Member, ""}, r.amount("amount", c.Amount))
}

func (r *batchReader) position(p batchPosition) {
	r.text("member", p.Member)
	r.text("isin", p.ISIN)
	r.open(batchHolding{p.Member, p.ISIN}, r.quantity(p.Quantity, selection.MaxBalance))
}

func (r *batchReader) order(in batchOrder) {
	const maxQuantity = 1e15
	r.text("reference", in.Reference)
	if first, used := r.seen[in.Reference]; used {
		r.fault("reference", in.Reference, "is already that of orders[%d]", first)
	}
	r.seen[in.Reference], r.name = r.index, in.Reference
	r.text("deliverer", in.Deliverer)
	r.text("receiver", in.Receiver)
	r.text("isin", in.ISIN)
	faults := r.faults.Count()
	o := selection.Order{
		From: r.balance(in.Deliverer, in.ISIN), To: r.balance(in.Receiver, in.ISIN),
		Payer: r.balance(in.Receiver, ""), Payee: r.balance(in.Deliverer, ""),
		Quantity: r.quantity(in.Quantity, maxQuantity), Amount: r.amount("amount", in.Amount),
		Priority: r.priority(in.Priority), Link: r.link(in.Link), Partial: in.Partial,
	}
	if o.Quantity == 0 && o.Amount == 0 && r.faults.Count() == faults {
		r.fault("quantity", "0", "must be above zero, since the amount is zero")
	}
	o.Value = o.Amount
	if in.Value != "" {
		o.Value = r.amount("value", in.Value)
	}
	if o.Payer == o.Payee {
		o.Payer, o.Payee = selection.Unlimited, selection.Unlimited
	}
	r.batch.Orders, r.references = append(r.batch.Orders, o), append(r.references, in.Reference)
}

func (r *batchReader) balance(member, isin string) selection.Balance {
	b, known := r.balances[batchHolding{member, isin}]
	if !known {
		b = selection.Balance(len(r.batch.Balances))
		r.balances[batchHolding{member, isin}], r.batch.Balances = b, append(r.batch.Balances, 0)
	}
	return b
}

func (r *batchReader) open(h batchHolding, opening int64) {
	if r.opened[h] {
		r.fault("member", h.member, "has %s listed twice", cmp.Or(h.isin, "its cash"))
	}
	b := r.balance(h.member, h.isin)
	r.opened[h], r.batch.Balances[b] = true, opening
}

func (r *batchReader) link(name string) int32 {
	if name != "" && r.links[name] == 0 {
		r.links[name] = int32(len(r.links) + 1)
	}
	return r.links[name]
}

func (r *batchReader) priority(name string) selection.Priority {
	priority, known := batchPriorities[cmp.Or(name, "normal")]
	if !known {
		r.fault("priority", name, "must be one of reserved, high, normal")
	}
	return priority
}

func (r *batchReader) text(field, value string) {
	if strings.TrimSpace(value) == "" {
		r.fault(field, "", "is required")
	} else if strings.TrimSpace(value) != value {
		r.fault(field, value, "begins or ends with a space")
	}
}

func (r *batchReader) quantity(n *int64, most int64) int64 {
	if n == nil {
		r.fault("quantity", "", "is required")
		return 0
	}
	if *n < 0 || *n > most {
		r.fault("quantity", fmt.Sprint(*n), "must be from 0 to %d", most)
	}
	return *n
}

func (r *batchReader) amount(field string, figure money.Figure) int64 {
	amount, err := batchCurrency.Parse(figure)
	if err != nil {
		r.fault(field, string(figure), "%v", err)
	} else if amount < 0 {
		r.fault(field, string(figure), "must not be negative")
	}
	return int64(amount)
}

func (r *batchReader) fault(field, value, format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	if r.name != "" {
		message += fmt.Sprintf(" (order %q)", r.name)
	}
	r.faults.Append(problem.Field{Location: fmt.Sprintf("%s[%d].%s", r.list, r.index, field), Value: value, Message: message})
}
