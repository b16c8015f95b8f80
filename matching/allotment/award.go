package allotment

import (
	"math/big"

	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/accounts/bond"
	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/rulebook"
	"csd/settlement"
)

// Award is one accepted bid or subscription. It gives a quantity or a face amount, and one price or an amount.
type Award struct {
	Member accounts.Code `json:"member" table:"soumissionnaire,souscripteur,bidder,subscriber"`
	accounts.SubAccount
	Quantity     int64        `json:"quantity,omitzero"`
	FaceAmount   money.Figure `json:"face_amount,omitzero"   table:"montant nominal,montant retenu,nominal,face" doc:"For debt."`
	Price        money.Figure `json:"price,omitzero"         doc:"As the market quotes it. For a bond, clean."`
	PricePercent money.Figure `json:"price_percent,omitzero" table:"prix en pourcentage,prix pied de coupon" doc:"Clean, in % of par."`
	DiscountRate money.Figure `json:"discount_rate,omitzero" table:"taux,taux d'escompte,taux précompté" doc:"For a bill, in % a year."`
	Amount       money.Figure `json:"amount,omitzero"        doc:"What the member pays. Beside a price, the two must agree."`
}

// A price of debt outside these percents of par is taken for one in the wrong unit, since it would bind the members at once.
const lowestPercent, highestPercent = 20, 500

// pricer works out the awards of one security, for one value date.
type pricer struct {
	rules    *rulebook.Rulebook
	valuer   *settlement.Valuer
	security *accounts.Security
	date     calendar.Date
}

// quantity gives the securities of an award, or records why it cannot and gives 0.
func (p pricer) quantity(f *problem.Fields, a Award) int64 {
	if a.FaceAmount == "" {
		if accounts.CheckQuantity(f, "quantity", a.Quantity) {
			return a.Quantity
		}
		return 0
	}
	face, err := a.FaceAmount.Decimal()
	if !f.Check("face_amount", a.FaceAmount, err) || !p.isDebt(f, "face_amount", a.FaceAmount) {
		return 0
	}
	par := money.FigureOf(p.security.OriginalPar())
	quantity, rest := face.QuoRem(par.OrZero(), 0)
	switch {
	case !face.IsPositive():
		f.Add("face_amount", a.FaceAmount, "number.not_positive")
	case !rest.IsZero():
		f.Add("face_amount", a.FaceAmount, "quantity.not_multiple_of_par", par)
	case quantity.GreaterThan(decimal.NewFromInt(accounts.MaxQuantity)):
		f.Add("face_amount", a.FaceAmount, "number.out_of_range")
	case a.Quantity != 0 && a.Quantity != quantity.IntPart():
		f.Add("quantity", a.Quantity, "allotment.disagrees", money.FigureOf(quantity))
	default:
		return quantity.IntPart()
	}
	return 0
}

func (p pricer) isDebt(f *problem.Fields, field string, value money.Figure) bool {
	if p.security.Kind != accounts.Bond {
		f.Add(field, value, "bond.term_of_bonds_only")
	}
	return p.security.Kind == accounts.Bond
}

// amount gives what an award costs, with accrued interest, or records why it cannot and gives 0.
func (p pricer) amount(f *problem.Fields, a Award, quantity int64) money.Amount {
	before, currency := f.Count(), p.rules.Currency
	var stated, priced money.Amount
	if a.Amount != "" {
		var err error
		stated, err = currency.Parse(a.Amount)
		if f.Check("amount", a.Amount, err) && stated <= 0 {
			f.Add("amount", a.Amount, "number.not_positive")
		}
	}
	switch count := given(a.Price, a.PricePercent, a.DiscountRate); {
	case count > 1, count == 0 && a.Amount == "":
		f.Add("price", a.Price, "allotment.one_price")
	case count == 0:
		priced = stated
	case a.DiscountRate != "":
		priced = p.discounted(f, a.DiscountRate, quantity)
	default:
		priced = p.atPrice(f, a, quantity)
	}
	switch {
	case f.Count() > before:
	case priced <= 0:
		f.Add("price", a.Price, "trade.amount_rounds_to_zero")
	case stated != 0 && stated != priced:
		f.Add("amount", a.Amount, "allotment.disagrees", currency.Format(priced))
	default:
		return priced
	}
	return 0
}

func given(figures ...money.Figure) (count int) {
	for _, figure := range figures {
		if figure != "" {
			count++
		}
	}
	return count
}

func (p pricer) atPrice(f *problem.Fields, a Award, quantity int64) money.Amount {
	field, figure := "price", a.Price
	if a.PricePercent != "" {
		field, figure = "price_percent", a.PricePercent
	}
	quoted, err := figure.Price()
	if !f.Check(field, figure, err) || a.PricePercent != "" && !p.isDebt(f, field, figure) {
		return 0
	}
	if par := p.security.DeliveredOn(p.date).ParValue.OrZero(); p.security.Kind == accounts.Bond && par.IsPositive() {
		percent := quoted
		switch {
		case p.rules.Exchange.DebtInPercent:
		case a.PricePercent != "":
			quoted = percent.Mul(par).Shift(-2)
		default:
			percent = quoted.Shift(2).Div(par)
		}
		if percent.LessThan(decimal.NewFromInt(lowestPercent)) || percent.GreaterThan(decimal.NewFromInt(highestPercent)) {
			f.Add(field, figure, "allotment.far_from_par", money.FigureOf(percent.Round(2)))
			return 0
		}
	}
	amount, err := p.valuer.Amount(p.security, quantity, quoted, p.date)
	f.Check(field, figure, err)
	return amount
}

func (p pricer) discounted(f *problem.Fields, rate money.Figure, quantity int64) money.Amount {
	percent, err := rate.Decimal()
	switch s := p.security; {
	case !f.Check("discount_rate", rate, err):
	case s.MaturityDate == 0 || s.CouponRate != "":
		f.Add("discount_rate", rate, "allotment.not_a_bill")
	case percent.IsNegative() || percent.GreaterThanOrEqual(decimal.NewFromInt(100)):
		f.Add("discount_rate", rate, "number.not_percentage")
	default:
		total := bond.BillPrice(s.ParValue.OrZero(), percent, p.date, s.MaturityDate)
		total.Mul(total, big.NewRat(quantity, 1))
		amount, err := p.rules.Currency.RoundRatio(decimal.NewFromBigInt(total.Num(), 0), decimal.NewFromBigInt(total.Denom(), 0))
		f.Check("discount_rate", rate, err)
		return amount
	}
	return 0
}
