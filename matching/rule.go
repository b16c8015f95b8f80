package matching

import (
	"cmp"
	"encoding/binary"
	"hash/fnv"
	"slices"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/store"
	"csd/settlement"
)

// deal is all on which two instructions must agree exactly: they can pair if one's is the mirror of the other's.
type deal struct {
	SenderID, CounterpartyID              store.MemberID
	Direction                             Direction
	Operation                             Operation
	SecurityID                            accounts.SecurityID
	Form                                  accounts.Form
	Quantity                              int64
	Free, NoClaims                        bool
	TradeDate, SettlementDate, ReturnDate calendar.Date
	ReturnAmount                          money.Amount
	TradeID                               settlement.OrderID
}

func (d deal) mirror() deal {
	d.SenderID, d.CounterpartyID, d.Direction = d.CounterpartyID, d.SenderID, d.Direction.opposite()
	return d
}

func (d *deal) parties() (deliverer, receiver store.MemberID) {
	if d.Direction == Deliver {
		return d.SenderID, d.CounterpartyID
	}
	return d.CounterpartyID, d.SenderID
}

// entry is an instruction in the books' terms, while it has yet to pair.
type entry struct {
	ID int64
	deal
	Amount          money.Amount
	CommonReference string
	Reference       store.Reference
	Category        accounts.Category
	Hold, Partial   bool
	Priority        settlement.Priority

	// These are known of an instruction as it arrives.
	fingerprint uuid.UUID
	senderCode  accounts.Code
	shown       Terms
	request     *store.Tx
	// met is the counterpart that was waiting for it, and order what the two emit.
	met   *entry
	order *settlement.Order

	paired   bool
	nearMiss *entry
	differs  Field
}

// The keys under which a waiting instruction is filed. They are stored, so their recipes must not
// change. They only narrow a search: the rules below compare the terms themselves.

func (d deal) termsKey() int64 {
	var flags int64
	if d.Free {
		flags = 1
	}
	if d.NoClaims {
		flags += 2
	}
	return hash(string(d.Direction)+" "+string(d.Operation)+" "+string(d.Form),
		d.lotKey(), d.datesKey(), flags, int64(d.ReturnDate), int64(d.ReturnAmount), d.TradeID)
}

func boundKey(termsKey int64, commonReference string) int64 { return hash(commonReference, termsKey) }

func (d deal) lotKey() int64 {
	return hash("", int64(d.SenderID), int64(d.CounterpartyID), int64(d.SecurityID), d.Quantity)
}

func (d deal) datesKey() int64 {
	return hash("", int64(d.SenderID), int64(d.CounterpartyID), int64(d.TradeDate), int64(d.SettlementDate))
}

func hash(text string, numbers ...int64) int64 {
	buf := make([]byte, 0, 128)
	for _, n := range numbers {
		buf = binary.BigEndian.AppendUint64(buf, uint64(n))
	}
	h := fnv.New64a()
	h.Write(append(buf, text...))
	return int64(h.Sum64())
}

// pool is the waiting instructions that some new ones might pair with.
type pool map[shelfLabel]shelf

// shelfLabel picks the instructions of one deal: all of them, or those bound to one common reference or to none.
type shelfLabel struct {
	deal
	bound           bool
	commonReference string
}

// shelf is in order of amount, then of age.
type shelf []*entry

func newPool(candidates []entry) pool {
	slices.SortFunc(candidates, func(a, b entry) int { return cmp.Or(cmp.Compare(a.Amount, b.Amount), cmp.Compare(a.ID, b.ID)) })
	p := make(pool, 2*len(candidates))
	for i := range candidates {
		p.add(&candidates[i])
	}
	return p
}

// add shelves an instruction behind those of the same amount.
func (p pool) add(e *entry) {
	for _, label := range []shelfLabel{{deal: e.deal}, {e.deal, true, e.CommonReference}} {
		p[label] = slices.Insert(p[label], p[label].from(e.Amount+1), e)
	}
}

// pairInTurn has each arrival meet its best candidate, and gives those that found none. They wait for the later ones.
func (p pool) pairInTurn(arrivals []*entry, limits tolerances) (alone []*entry) {
	senders := map[store.MemberID]bool{}
	for _, e := range arrivals {
		senders[e.SenderID] = true
	}
	for _, e := range arrivals {
		e.met = p.take(e, limits[e.Operation])
		if e.met != nil {
			continue
		}
		alone = append(alone, e)
		if senders[e.CounterpartyID] {
			p.add(e)
		}
	}
	return alone
}

// take pairs an instruction with its best candidate, if it has one: the nearest in amount within
// the tolerance, then the oldest (article 50).
func (p pool) take(e *entry, tolerance money.Amount) (best *entry) {
	wanted := e.mirror()
	labels := []shelfLabel{{deal: wanted}}
	if e.CommonReference != "" {
		labels = []shelfLabel{{wanted, true, e.CommonReference}, {wanted, true, ""}}
	}
	for _, label := range labels {
		for _, c := range p[label].around(e.Amount) {
			if c != nil && gap(e, c) <= tolerance && (best == nil || cmp.Or(cmp.Compare(gap(e, c), gap(e, best)), cmp.Compare(c.ID, best.ID)) < 0) {
				best = c
			}
		}
	}
	if best != nil {
		e.paired, best.paired = true, true
	}
	return best
}

func gap(a, b *entry) money.Amount { return max(a.Amount-b.Amount, b.Amount-a.Amount) }

// around gives the oldest unpaired instruction at the nearest amount from this one upward, and at the nearest below.
func (s shelf) around(amount money.Amount) (nearest [2]*entry) {
	start := s.from(amount)
	nearest[0] = s[start:].first()
	for _, c := range slices.Backward(s[:start]) {
		if !c.paired {
			nearest[1] = s[s.from(c.Amount):].first()
			break
		}
	}
	return nearest
}

func (s shelf) from(amount money.Amount) int {
	i, _ := slices.BinarySearchFunc(s, amount, func(e *entry, a money.Amount) int { return cmp.Compare(e.Amount, a) })
	return i
}

func (s shelf) first() *entry {
	for _, c := range s {
		if !c.paired {
			return c
		}
	}
	return nil
}

// Field is a field of an instruction, by its name in a request.
type Field string

// soleDifference gives the field that keeps two members' instructions from pairing, if there is just one.
func soleDifference(a, b *entry, tolerance money.Amount) (sole Field) {
	if a.SenderID != b.CounterpartyID || a.CounterpartyID != b.SenderID {
		return ""
	}
	// Another operation brings other fields with it, and an intraday credit's return follows its date.
	alike := a.Operation == b.Operation
	for _, f := range [...]struct {
		name    Field
		differs bool
	}{
		{"direction", a.Direction == b.Direction},
		{"operation", !alike},
		{"isin", a.SecurityID != b.SecurityID},
		{"form", a.Form != b.Form},
		{"quantity", a.Quantity != b.Quantity},
		{"amount", a.Free != b.Free || gap(a, b) > tolerance},
		{"trade_date", a.TradeDate != b.TradeDate},
		{"settlement_date", a.SettlementDate != b.SettlementDate},
		{"common_reference", a.CommonReference != b.CommonReference && a.CommonReference != "" && b.CommonReference != ""},
		{"no_claims", a.NoClaims != b.NoClaims},
		{"trade", alike && a.TradeID != b.TradeID},
		{"return_date", alike && a.ReturnDate != b.ReturnDate && a.Operation != IntradayLiquidity},
		{"return_amount", alike && a.ReturnAmount != b.ReturnAmount},
	} {
		if f.differs && sole != "" {
			return ""
		} else if f.differs {
			sole = f.name
		}
	}
	return sole
}

// orderOf gives the order that two paired instructions emit. The deliverer's amount settles (article 52).
func orderOf(deliverer, receiver *entry) settlement.Order {
	if deliverer.Direction != Deliver {
		deliverer, receiver = receiver, deliverer
	}
	priority := settlement.Normal
	if deliverer.Operation.withCentralBank() {
		priority = settlement.Reserved
	} else if deliverer.Priority == settlement.High || receiver.Priority == settlement.High {
		priority = settlement.High
	}
	return settlement.Order{
		Kind: settlement.KindInstruction, Sender: deliverer.SenderID, Reference: deliverer.Reference, ReceiverReference: receiver.Reference,
		Security: deliverer.SecurityID, Form: deliverer.Form, Deliverer: deliverer.party(), Receiver: receiver.party(),
		Quantity: deliverer.Quantity, Amount: deliverer.Amount, TradeDate: deliverer.TradeDate, SettlementDate: deliverer.SettlementDate,
		Priority: priority, NoClaims: deliverer.NoClaims,
	}
}

func (e *entry) party() settlement.Party {
	return settlement.Party{Member: e.SenderID, Category: e.Category, Holds: e.Hold, AllowsPartial: e.Partial}
}
