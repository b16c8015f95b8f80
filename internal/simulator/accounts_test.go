package simulator

import (
	"fmt"
	"math/big"
	"net/http"
	"slices"
	"strings"

	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/internal/simulator/model"
)

// Holdings and cash cover a few orders each, so that many orders fail, and their turn matters.
const (
	usualPrice   = 500
	usualLot     = 120
	usualFunding = 3 * usualLot * usualPrice
)

var categories = []string{"house", "house", "clients", "clients", "foreign"}

func (s *simulation) traders() []string { return slices.Concat(s.brokers, s.banks) }

func (s *simulation) security() *model.Security { return pick(s, s.model.Securities...) }

func (s *simulation) party(members []string) model.Party {
	return model.Party{Member: pick(s, members...), Category: pick(s, categories...)}
}

// holder gives a party that most often has some of a security.
func (s *simulation) holder(security *model.Security, members []string) model.Party {
	p := s.party(members)
	for tries := 3; tries > 0 && s.model.Free(p.Position(security)) < usualLot/2; tries-- {
		p = s.party(members)
	}
	return p
}

func (s *simulation) quantity() int64 {
	return s.between(1, pick[int64](s, 5, usualLot, usualLot, usualLot, 4*usualLot))
}

// grow admits a member or a security, while the market is small.
func (s *simulation) grow() {
	if len(s.callers)+len(s.model.Securities) >= 15 {
		return
	}
	if s.oneIn(2) {
		s.admit(pick(s, "broker", "bank"))
	} else {
		s.list(s.oneIn(2))
	}
}

func (s *simulation) admit(kind string) {
	code := fmt.Sprint(strings.ToUpper(kind), len(s.callers)+1)
	s.createByKey(request{s.csd.Operator, "/v1/members", J{"code": code, "name": "Example " + code, "kind": kind}, J{"name": "Another"}}, true)
	s.callers[code] = s.csd.Token("member", code)
	peers := map[string]*[]string{"broker": &s.brokers, "bank": &s.banks, "issuer": &s.issuers}[kind]
	if *peers = append(*peers, code); kind != "issuer" {
		s.moveCash(code, "in", usualFunding*s.model.Unit())
	}
}

// list admits a share or a bond, and issues it.
func (s *simulation) list(bond bool) {
	n := len(s.model.Securities) + 1
	security := &model.Security{ISIN: string(isin.Complete(fmt.Sprintf("XS%09d", n))), Issuer: pick(s, s.issuers...)}
	body := J{
		"isin": security.ISIN, "symbol": fmt.Sprint("S", n), "name": fmt.Sprint("Example ", n), "kind": "share",
		"issuer": security.Issuer, "reference_price": fmt.Sprint(usualPrice),
	}
	if bond {
		b := &model.Bond{
			Par: usualPrice, Rate: big.NewRat(s.between(1000, 9000), 1000), CouponsPerYear: pick(s, 4, 12, 12),
			DayCount: pick(s, "ACT/ACT-ICMA", "ACT/365", "30E/360"), RecordDays: 1 + s.IntN(5), Treasury: s.oneIn(2),
		}
		// Its next coupon is near.
		for b.Issued = s.model.Today + model.Date(8+s.IntN(10)); b.Issued.Time().Day() > 27; {
			b.Issued++
		}
		b.Issued, security.Bond = b.Issued.AddMonths(-12), b
		body = With(body, J{
			"kind": "bond", "reference_price": s.price(security).FloatString(3), "par_value": fmt.Sprint(b.Par), "coupon_rate": b.Rate.FloatString(3),
			"coupons_per_year": b.CouponsPerYear, "day_count": b.DayCount, "record_days": b.RecordDays, "treasury": b.Treasury,
			"issue_date": b.Issued, "maturity_date": b.Issued.AddMonths(12 * 50),
		})
	}
	s.createByKey(request{s.csd.Operator, "/v1/securities", body, J{"name": "Another"}}, true)
	s.model.Securities = append(s.model.Securities, security)
	for _, member := range s.traders() {
		s.issueTo(security, s.party([]string{member}))
	}
}

// price gives a quoted price, with more decimals than either currency.
func (s *simulation) price(security *model.Security) *big.Rat {
	around := int64(usualPrice)
	if security.Bond != nil && s.model.DebtInPercent {
		around = 100
	}
	return big.NewRat(s.between(around*180, around*220), 200)
}

func (s *simulation) issue() { s.issueTo(s.security(), s.party(s.traders())) }

func (s *simulation) issueTo(security *model.Security, to model.Party) {
	quantity := s.between(usualLot, 3*usualLot)
	body := J{"isin": security.ISIN, "member": to.Member, "category": to.Category, "quantity": quantity}
	s.create(request{s.csd.Operator, "/v1/issuances", body, J{"quantity": quantity + 1}}, s.model.Issue(security, to, quantity))
}

func (s *simulation) fund() {
	s.moveCash(pick(s, s.traders()...), "in", s.between(1, usualFunding/3*s.model.Unit()))
}

// draw takes a member's cash: a part, all of it, or one unit too much.
func (s *simulation) draw() {
	member := pick(s, s.traders()...)
	cash := s.model.Free(model.Cash(member))
	s.moveCash(member, "out", max(1, pick(s, cash/3, cash/2, cash, cash+1)))
}

func (s *simulation) moveCash(member, direction string, amount int64) {
	covered := true
	if direction == "in" {
		s.model.Fund(member, amount)
	} else {
		covered = s.model.Draw(member, amount)
	}
	body := J{"member": member, "direction": direction, "amount": s.figure(amount)}
	s.create(request{s.csd.CentralBank, "/v1/cash-transfers", body, J{"amount": s.figure(amount + 1)}}, covered)
}

func (s *simulation) restrict() {
	security := s.security()
	holder := s.holder(security, s.traders())
	r := model.Restriction{Account: holder.Position(security)}
	free := s.model.Free(r.Account)
	r.Quantity = max(1, pick(s, s.quantity(), free/2, free, free+1))
	body := J{"kind": "block", "isin": security.ISIN, "category": holder.Category, "quantity": r.Quantity}
	if s.oneIn(2) {
		r.Beneficiary = s.other(holder.Member, s.banks)
		body = With(body, J{"kind": "pledge", "beneficiary": r.Beneficiary})
	}
	s.create(request{s.callers[holder.Member], "/v1/restrictions", body, J{"quantity": r.Quantity + 1}}, s.model.Restrict(security, r))
}

// release has either party try to lift a restriction.
func (s *simulation) release() {
	r := pick(s, those(s.model.Restrictions, func(r *model.Restriction) bool { return !r.Released })...)
	if r == nil {
		return
	}
	listed := List[created](s.csd.Operator, "/v1/restrictions")
	require.Len(s.t, listed, len(s.model.Restrictions), "the restrictions")
	by := r.Member
	if r.Beneficiary != "" && !s.oneIn(3) {
		by = r.Beneficiary
	}
	s.change(by, "POST /v1/restrictions/"+listed[slices.Index(s.model.Restrictions, r)].ID+"/release", nil, r.Release(by))
}

// created is any answer that has an id.
type created struct {
	ID string `json:"id"`
}

// other gives one of the members, but not this one.
func (s *simulation) other(member string, members []string) string {
	return pick(s, those(members, func(code string) bool { return code != member })...)
}

// changeCalendar adds a holiday at short notice, or takes one away.
func (s *simulation) changeCalendar() {
	date := s.model.Today + model.Date(1+s.IntN(10))
	if s.model.IsHoliday(date) {
		s.model.RemoveHoliday(date)
		s.send(s.csd.Operator, "DELETE /v1/holidays/"+date.String(), nil).Want(http.StatusOK)
		s.model.Tally["holiday removed"]++
		return
	}
	s.model.AddHoliday(date)
	s.send(s.csd.Operator, "POST /v1/holidays", J{"date": date, "name": "Announced late"}).Want(http.StatusCreated)
	s.model.Tally["holiday added"]++
}

func (s *simulation) announce() {
	s.announceOn(s.security(), pick(s, model.Dividend, model.Dividend, model.Bonus, model.Bonus, model.Split, model.ReverseSplit))
}

// announceOn gives a share an event, if it has none.
func (s *simulation) announceOn(security *model.Security, kind model.EventKind) {
	m, e := s.model, &model.Event{Security: security, Kind: kind}
	if e.Security.Bond != nil || m.Outstanding(e.Security) {
		return
	}
	e.Ex = m.Add(m.Today, s.IntN(3))
	e.Record = m.Add(e.Ex, s.IntN(3))
	e.Payment = m.Add(e.Record, s.IntN(3))
	body := J{"isin": e.Security.ISIN, "kind": e.Kind, "ex_date": e.Ex, "record_date": e.Record, "payment_date": e.Payment}
	switch e.Old = s.between(2, 5); e.Kind {
	case model.Dividend:
		e.PerUnit, e.Withholding = big.NewRat(s.between(100, 20_000), 1000), map[string]int64{"foreign": s.between(1, 30)}
		body["amount_per_unit"] = e.PerUnit.FloatString(3)
		body["withholding"] = []J{{"category": "foreign", "rate": fmt.Sprint(e.Withholding["foreign"])}}
	case model.Bonus:
		e.New = 1
	case model.Split:
		e.New = e.Old + s.between(1, 2)
	default:
		e.New = s.between(1, e.Old-1)
	}
	if e.New > 0 {
		body["new_units"], body["old_units"] = e.New, e.Old
	}
	m.Announce(e)
	s.create(request{s.callers[e.Security.Issuer], "/v1/corporate-events", body, J{"payment_date": e.Payment + 7}}, true)
}

// fundIssuers most often gives each issuer what its events need, and sometimes one unit less.
func (s *simulation) fundIssuers() {
	for _, issuer := range s.issuers {
		if lacks := s.model.Owed(issuer) - s.model.Free(model.Cash(issuer)) - pick[int64](s, 0, 0, 0, 1); lacks > 0 {
			s.moveCash(issuer, "in", lacks)
		}
	}
}
