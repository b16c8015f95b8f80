package penalties

import (
	"slices"

	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/internal/money"
	"csd/internal/rulebook"
	"csd/internal/store"
	"csd/settlement"
)

// lateOrder is a due order that has not settled, as it stands at a close.
type lateOrder struct {
	id                  settlement.OrderID
	security            accounts.SecurityID
	deliverer, receiver party
	// quantity and amount are what is left of it.
	quantity int64
	amount   money.Amount
	// reason is what the last cycle found, or empty if none has tried the order.
	reason settlement.Reason
	// linker is the member that linked it to other orders, if one did.
	linker store.MemberID
	// excused says that the operator's hold or a freeze stops it, or an order that is linked to it.
	excused bool
}

// party is one side of a late order.
type party struct {
	member, agent     store.MemberID
	holds, agentHolds bool
	struckOff         bool
}

// fault is one member's part in an order's being late.
type fault struct {
	debtor, creditor store.MemberID
	reason           settlement.Reason
	// inCash says that it is priced at the overnight rate, and not at the security's.
	inCash bool
}

// side is what differs between the deliverer's duty and the receiver's.
type side struct {
	party
	counterparty store.MemberID
	// lack is the reason that blames this side, and limit the one for going beyond its mandate.
	lack, limit settlement.Reason
	inCash      bool
}

// faults says who keeps the order from settling: one member at most for each side.
func (o lateOrder) faults() []fault {
	if o.excused || o.deliverer.member == o.receiver.member {
		return nil
	}
	// A side with nothing of its own to give, such as the receiver of a free order, is priced on what the other gives.
	sides := [...]side{
		{o.deliverer, o.receiver.member, settlement.LacksSecurities, settlement.NotPlaced, o.quantity == 0},
		{o.receiver, o.deliverer.member, settlement.LacksCash, settlement.OverCap, o.amount > 0},
	}
	var faults []fault
	for _, s := range sides {
		f, atFault := o.faultOf(s)
		isRepeat := len(faults) > 0 && faults[0].debtor == f.debtor && faults[0].creditor == f.creditor
		if atFault && !isRepeat {
			faults = append(faults, f)
		}
	}
	return faults
}

func (o lateOrder) faultOf(s side) (f fault, atFault bool) {
	f = fault{debtor: s.member, creditor: s.counterparty, reason: settlement.Held, inCash: s.inCash}
	switch {
	case s.holds:
		return f, true
	case s.agentHolds && s.struckOff:
		// Striking a member off places its agents' holds, so they are not the agents' doing.
		return f, true
	case s.agentHolds:
		f.debtor = s.agent
		if s.agent == s.counterparty {
			f.creditor = s.member
		}
		return f, true
	case o.isHeld():
		return f, false // No cycle tries a held order, so what this side lacks is not known.
	case o.reason == settlement.Linked:
		return f, o.linker == s.member
	default:
		// A lack of cash is not looked for while securities are lacking.
		f.reason = s.lack
		return f, o.reason == s.lack || o.reason == s.limit || o.reason == settlement.LacksBoth && s.lack == settlement.LacksSecurities
	}
}

func (o lateOrder) isHeld() bool {
	return o.deliverer.holds || o.deliverer.agentHolds || o.receiver.holds || o.receiver.agentHolds
}

// tariff is what prices a day's delay in one security.
type tariff struct {
	currency money.Currency
	// unitPrice is what one unit is worth, and basisPoints what a day's lack of it costs.
	unitPrice, basisPoints decimal.Decimal
	// overnightPercent is the yearly rate for a lack of cash.
	overnightPercent decimal.Decimal
}

// tariffOf gives the tariff of a security at a quoted price, or with none that of a mere payment.
func tariffOf(rules *rulebook.Rulebook, s *accounts.Security, price decimal.Decimal) tariff {
	rates := rules.Fees.Penalties
	t := tariff{currency: rules.Currency, overnightPercent: rates.OvernightPercent.OrZero()}
	if s != nil {
		t.unitPrice, t.basisPoints = s.UnitPrice(rules, price), dailyRate(rates, s).OrZero()
	}
	return t
}

var (
	basisPoint = decimal.New(1, -4)
	// percentDays turns a yearly percentage into a day's share, over the money market's year of 360 days.
	percentDays = decimal.NewFromInt(100 * 360)
)

// dailyRate gives what a day's lack of a security costs, in basis points. Funds and rights count as other shares.
func dailyRate(rates rulebook.Penalties, s *accounts.Security) money.Figure {
	switch {
	case s.Treasury:
		return rates.SovereignDebt
	case s.Kind == accounts.Bond:
		return rates.OtherDebt
	case slices.Contains(rates.Liquid, s.ISIN):
		return rates.LiquidShares
	default:
		return rates.OtherShares
	}
}

// price gives the value that is late, and a day's penalty on it, rounded half up. Both are in major units.
func (t tariff) price(o lateOrder, inCash bool) (value, penalty decimal.Decimal) {
	value = t.unitPrice.Mul(decimal.NewFromInt(o.quantity))
	if o.quantity == 0 {
		value = t.currency.Decimal(o.amount)
	}
	if inCash {
		return value, value.Mul(t.overnightPercent).DivRound(percentDays, t.currency.Decimals)
	}
	return value, value.Mul(t.basisPoints).Mul(basisPoint).Round(t.currency.Decimals)
}

// charge is a penalty that is not yet recorded. Its value and amount are in major units.
type charge struct {
	OrderID              settlement.OrderID
	DebtorID, CreditorID store.MemberID
	Reason               settlement.Reason
	Value, Amount        decimal.Decimal
}

// charges gives one day's penalties on an order. One that rounds to nothing is left out.
func (t tariff) charges(o lateOrder) []charge {
	var charges []charge
	for _, f := range o.faults() {
		value, penalty := t.price(o, f.inCash)
		if penalty.IsPositive() {
			charges = append(charges, charge{o.id, f.debtor, f.creditor, f.reason, value, penalty})
		}
	}
	return charges
}
