package simulator

import (
	"fmt"
	"math/big"
	"net/http"
	"slices"
	"strings"

	. "csd/internal/csdtest"
	"csd/internal/isin"
	"csd/systemtest/simulator/model"
)

// Holdings and cash cover a few orders each, so that many orders fail, and their turn matters.
const (
	usualPrice   = 500
	usualLot     = 120
	usualFunding = 3 * usualLot * usualPrice
)

var categories = []string{"house", "house", "clients", "clients", "foreign"}

func (s *simulation) traders() []string { return slices.Concat(s.brokers, s.banks) }

// admitted reports whether members are all in good standing.
func (s *simulation) admitted(members ...string) bool {
	all := slices.Concat(s.traders(), s.issuers)
	return !slices.ContainsFunc(members, func(member string) bool { return !slices.Contains(all, member) })
}

// securities gives those that have not been removed.
func (s *simulation) securities() []*model.Security {
	return those(s.model.Securities, func(security *model.Security) bool { return !security.Removed })
}

func (s *simulation) security() *model.Security { return pick(s, s.securities()...) }

// lasting gives a security that is not a right.
func (s *simulation) lasting() *model.Security {
	return pick(s, those(s.securities(), func(security *model.Security) bool { return !security.Right })...)
}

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
	if len(s.members)+len(s.securities()) >= 15 {
		return
	}
	if s.oneIn(2) {
		s.admit(pick(s, "broker", "bank"))
	} else {
		s.list(s.oneIn(2))
	}
}

// replaceSecurities makes up for those that events have removed.
func (s *simulation) replaceSecurities() {
	for len(those(s.securities(), func(security *model.Security) bool { return !security.Right })) < 5 {
		s.list(!slices.ContainsFunc(s.securities(), func(security *model.Security) bool { return security.Bond != nil }))
	}
}

func (s *simulation) newISIN() string {
	s.isins++
	return string(isin.Complete(fmt.Sprintf("XS%09d", s.isins)))
}

func (s *simulation) admit(kind string) {
	code := fmt.Sprint(strings.ToUpper(kind), len(s.members)+1)
	s.members = append(s.members, code)
	s.createByKey(request{s.csd.Operator, "/v1/members", J{"code": code, "name": "Example " + code, "kind": kind}, J{"name": "Another"}}, true)
	s.callers[code] = s.csd.Token("member", code)
	peers := map[string]*[]string{"broker": &s.brokers, "bank": &s.banks, "issuer": &s.issuers}[kind]
	if *peers = append(*peers, code); kind != "issuer" {
		s.moveCash(code, "in", usualFunding*s.model.Unit())
	}
}

// list admits a share or a bond, and issues it.
func (s *simulation) list(bond bool) {
	security := &model.Security{ISIN: s.newISIN(), Issuer: pick(s, s.issuers...)}
	body := J{
		"isin": security.ISIN, "symbol": fmt.Sprint("S", s.isins), "name": fmt.Sprint("Example ", s.isins), "kind": "share",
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
			"kind": "bond", "reference_price": s.price(security).FloatString(3), "par_value": fmt.Sprint(b.Par),
			"coupon_rate":      b.Rate.FloatString(3),
			"coupons_per_year": b.CouponsPerYear, "day_count": b.DayCount,
			"record_days": b.RecordDays, "treasury": b.Treasury,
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

func (s *simulation) issue() { s.issueTo(s.lasting(), s.party(s.traders())) }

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
