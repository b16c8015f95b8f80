package shared

import (
	"cmp"

	"github.com/shopspring/decimal"

	"csd/accounts"
	. "csd/api/console/internal/kit"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/store"
)

// farPercent is the gap from the reference price at which a price is taken for a slip. It leaves room for a bond's
// accrued interest and a repo's haircut.
const farPercent = 20

// Deal is a request that names a price, or moves securities or cash. What it lacks is left out of its stakes.
type Deal struct {
	ISIN     isin.ISIN
	Quantity int64
	// Price is as the security is quoted, and Amount is for the whole quantity. One of them is enough.
	Price, Amount money.Figure

	// Party is the member whose balances are shown. It delivers and is paid, or else receives and pays.
	Party    accounts.Code
	Account  accounts.SubAccount
	Delivers bool
}

// Stakes gives the deal's price against the reference, its total, and what it leaves in its party's accounts.
func (d Deal) Stakes(v *Visit) Stakes {
	var security accounts.Security
	if d.ISIN != "" {
		security, _ = Peek[accounts.Security](v, At("/v1/securities/%s", d.ISIN))
	}
	p := d.pricing(v, security)
	stakes := Stakes{Alarms: []Cell{p.alarm()}, Figures: p.row(v)}
	if d.Party != "" && d.Quantity > 0 {
		d.addHolding(v, &stakes)
	}
	if d.Party != "" && p.total.IsPositive() {
		d.addCash(v, &stakes, p.total)
	}
	return stakes
}

// Alarm remarks on a price that is far from the reference. It asks the API nothing, so a long file can afford it.
func (d Deal) Alarm() Cell {
	return func(v *Visit) Content { return d.pricing(v, v.Security(d.ISIN)).alarm()(v) }
}

// pricing is a deal's figures. Its unit price and reference are both as quoted, or both in money.
type pricing struct {
	unit, reference decimal.Decimal
	// total is the cash that moves, and worth the securities' value at the reference price.
	total, worth decimal.Decimal
	// isClean says that a bond's total lacks its accrued interest, and isDirty that its unit price has it.
	isClean, isDirty bool
}

func (d Deal) pricing(v *Visit, s accounts.Security) pricing {
	quantity, isBond := decimal.NewFromInt(d.Quantity), s.Kind == accounts.Bond
	inMoney := func(quoted decimal.Decimal) decimal.Decimal {
		if isBond && v.Day.DebtInPercent {
			return quoted.Mul(s.ParValue.OrZero()).Shift(-2)
		}
		return quoted
	}
	p := pricing{unit: d.Price.OrZero(), reference: s.Reference(), total: d.Amount.OrZero()}
	p.worth = inMoney(p.reference).Mul(quantity)
	switch {
	case p.unit.IsPositive():
		p.total, p.isClean = inMoney(p.unit).Mul(quantity), isBond
	case d.Quantity > 0:
		p.unit, p.reference, p.isDirty = p.total.Div(quantity), inMoney(p.reference), isBond
	}
	return p
}

// gap is how far the unit price is from the reference, in percent, if both are known.
func (p pricing) gap() (percent decimal.Decimal, known bool) {
	if !p.unit.IsPositive() || !p.reference.IsPositive() {
		return percent, false
	}
	return p.unit.Sub(p.reference).Shift(2).Div(p.reference), true
}

func (p pricing) alarm() Cell {
	gap, known := p.gap()
	unit, reference := ReferencePrice(money.FigureOf(p.unit)), ReferencePrice(money.FigureOf(p.reference))
	switch {
	case !known || gap.Abs().LessThanOrEqual(decimal.NewFromInt(farPercent)):
		return Text("")
	case p.unit.GreaterThanOrEqual(p.reference.Add(p.reference)):
		times := Figure(money.FigureOf(p.unit.Div(p.reference).Round(1)))
		return Said("The unit price, %s, is %s times the reference price, %s. Check the figures.", unit, times, reference)
	default:
		away := Percent(money.FigureOf(gap.Abs().Round(1)))
		return Said("The unit price, %s, is %s away from the reference price, %s. Check the figures.", unit, away, reference)
	}
}

func (p pricing) row(v *Visit) Row {
	gap, known := p.gap()
	return Row{
		{"Unit price", ReferencePrice(money.FigureOf(p.unit)).Noted(Said("With accrued interest").When(p.isDirty)).When(p.unit.IsPositive())},
		{"Reference price", ReferencePrice(money.FigureOf(p.reference)).When(p.reference.IsPositive())},
		{"Gap to the reference", Percent(money.Figure(gap.StringFixed(2))).Signed().When(known)},
		{"Total", inCurrency(v, p.total).Noted(Said("Before accrued interest").When(p.isClean)).When(p.total.IsPositive())},
		{"Value at the reference price", inCurrency(v, p.worth).When(p.worth.IsPositive() && !p.total.IsPositive())},
	}
}

func inCurrency(v *Visit, amount decimal.Decimal) Cell {
	rounded, err := v.Day.Currency.Round(amount.Abs())
	if err != nil {
		return Cash(money.FigureOf(amount)) // It is more than an account can hold.
	}
	if amount.IsNegative() {
		return Cash("-" + v.Day.Currency.Format(rounded)).Toned(Bad)
	}
	return Cash(v.Day.Currency.Format(rounded))
}

func (d Deal) addHolding(v *Visit, stakes *Stakes) {
	positions, visible := Peek[store.List[accounts.Holding]](v, At("/v1/members/%s/positions?search=%s", d.Party, d.ISIN))
	if !visible {
		return
	}
	category, form := cmp.Or(d.Account.Category, accounts.House), cmp.Or(d.Account.Form, accounts.Bearer)
	var held accounts.Holding
	for _, h := range positions.Items {
		if h.ISIN == d.ISIN && h.Category == category && h.Form == form {
			held = h
		}
	}
	after, free := held.Quantity+d.Quantity, held.Quantity-held.Restricted-held.Frozen
	if d.Delivers {
		after = held.Quantity - d.Quantity
	}
	stakes.Figures = append(stakes.Figures, Row{
		{"Holding now", Integer(held.Quantity).Noted(Word(category))},
		{"Holding afterwards", Integer(after).Toned(Bad).When(after < 0).Or(Integer(after))},
	}...)
	if d.Delivers && free < d.Quantity {
		stakes.Cautions = append(stakes.Cautions,
			Said("Securities free to deliver on this account: %s. Unless more arrive, this will not settle.", Integer(free)))
	}
}

func (d Deal) addCash(v *Visit, stakes *Stakes, total decimal.Decimal) {
	cash, visible := Peek[accounts.CashBalance](v, At("/v1/members/%s/cash", d.Party))
	if !visible {
		return
	}
	balance := cash.Balance.OrZero()
	after, free := balance.Sub(total), balance.Sub(cash.Restricted.OrZero()).Sub(cash.Frozen.OrZero())
	if d.Delivers {
		after = balance.Add(total)
	}
	stakes.Figures = append(stakes.Figures, Row{{"Cash now", inCurrency(v, balance)}, {"Cash afterwards", inCurrency(v, after)}}...)
	if !d.Delivers && free.LessThan(total) {
		stakes.Cautions = append(stakes.Cautions,
			Said("Cash free to pay: %s. Unless more arrives or an agent pays, this will not settle.", inCurrency(v, free)))
	}
}
