package corporate

import (
	"cmp"
	"context"
	"math/big"

	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/accounts/bond"
	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// ValuationQuery asks what a bond is worth, by at most one of a price, a yield and a rate of discount.
type ValuationQuery struct {
	accounts.OfSecurity
	Date         calendar.Date `json:"-" query:"date"          doc:"Of settlement. That of a trade of today, if left out."`
	Price        money.Figure  `json:"-" query:"price"         doc:"Clean, as quoted. The reference price, if nothing else is given."`
	Yield        money.Figure  `json:"-" query:"yield"         doc:"Percent a year."`
	DiscountRate money.Figure  `json:"-" query:"discount_rate" doc:"Percent a year. For a bill."`
	Quantity     int64         `json:"-" query:"quantity"      doc:"1 if left out."`
}

// Valuation is what a bond costs and yields on a settlement date.
type Valuation struct {
	Date         calendar.Date `json:"date"`
	ParValue     money.Figure  `json:"par_value"              doc:"That the buyer gets."`
	Price        money.Figure  `json:"price"                  doc:"Clean, as quoted."`
	PricePercent money.Figure  `json:"price_percent"          doc:"Clean, in percent of par."`
	Accrued      money.Figure  `json:"accrued"                doc:"For one bond."`
	Yield        money.Figure  `json:"yield,omitzero"         doc:"Percent, before tax: compounded yearly or, for a bill, simple on 360 days."`
	DiscountRate money.Figure  `json:"discount_rate,omitzero" doc:"For a bill."`
	Days         int           `json:"days,omitzero"          doc:"For a bill, counting both the value date and the maturity."`
	Quantity     int64         `json:"quantity"`
	Amount       money.Figure  `json:"amount"                 doc:"For the quantity, with accrued interest, rounded once."`
}

const yieldDecimals = 4

// GetValuation turns a bond's price into its yield, or the reverse.
func GetValuation(ctx context.Context, tx *store.Tx, q ValuationQuery) (Valuation, error) {
	s, err := findBond(ctx, tx, q.OfSecurity)
	if err != nil {
		return Valuation{}, err
	}
	return q.value(tx, &s)
}

func (q ValuationQuery) value(tx *store.Tx, s *accounts.Security) (Valuation, error) {
	q.Date, q.Quantity = cmp.Or(q.Date, settlement.SettlementDate(tx, s, tx.Date)), cmp.Or(q.Quantity, 1)
	if err := q.check(s); err != nil {
		return Valuation{}, err
	}
	delivered := s.Foreseen(tx.Calendar, q.Date).DeliveredOn(q.Date)
	par, accrued := delivered.ParValue.OrZero(), s.AccruedOn(tx.Calendar, q.Date)
	schedule := s.ScheduleOn(q.Date)
	recordDate := func(date calendar.Date) calendar.Date { return s.RecordDate(tx.Calendar, date) }
	payments := schedule.Expected(q.Date, recordDate)
	// The yield is before tax, and so is the accrued interest that it counts.
	grossAccrued := decimal.NewFromBigRat(schedule.Accrued(q.Date, recordDate), money.PriceDecimals)

	clean := delivered.UnitPrice(tx.Rules, cmp.Or(q.Price, s.ReferencePrice).OrZero()).Rat()
	switch {
	case q.DiscountRate != "":
		clean = bond.BillPrice(par, q.DiscountRate.OrZero(), q.Date, s.MaturityDate)
	case q.Yield != "" && s.Instrument == accounts.Bill:
		clean = bond.BillPriceAtYield(par, q.Yield.OrZero(), q.Date, s.MaturityDate)
	case q.Yield != "":
		dirty, found := payments.Price(q.Yield.OrZero())
		if !found || len(payments) == 0 {
			return Valuation{}, problem.New(problem.Invalid, "bond.no_price")
		}
		clean = dirty.Sub(grossAccrued).Round(money.PriceDecimals).Rat()
	}
	total := new(big.Rat).Add(clean, accrued)
	total.Mul(total, big.NewRat(q.Quantity, 1))
	amount, err := tx.Rules.Currency.RoundRatio(decimal.NewFromBigInt(total.Num(), 0), decimal.NewFromBigInt(total.Denom(), 0))
	if err != nil || clean.Sign() <= 0 || !par.IsPositive() {
		return Valuation{}, problem.New(problem.Invalid, "bond.no_price")
	}
	v := Valuation{
		Date: q.Date, ParValue: delivered.ParValue, Price: figureOf(clean), PricePercent: percentOf(new(big.Rat).Quo(clean, par.Rat())),
		Accrued: figureOf(accrued), Quantity: q.Quantity, Amount: tx.Rules.Currency.Format(amount),
	}
	if tx.Rules.Exchange.DebtInPercent {
		v.Price = v.PricePercent
	}
	if s.Instrument == accounts.Bill {
		discount, yield := bond.BillRates(par, clean, q.Date, s.MaturityDate)
		v.Days = bond.BillDays(q.Date, s.MaturityDate)
		v.DiscountRate = money.FigureOf(decimal.NewFromBigRat(discount, yieldDecimals))
		v.Yield = money.FigureOf(decimal.NewFromBigRat(yield, yieldDecimals))
	} else if yield, found := payments.Yield(decimal.NewFromBigRat(clean, money.PriceDecimals).Add(grossAccrued)); found {
		v.Yield = money.FigureOf(yield.Round(yieldDecimals))
	}
	return v, nil
}

func (q ValuationQuery) check(s *accounts.Security) error {
	var f problem.Fields
	bases := 0
	basis := func(name string, figure money.Figure, fits bool) {
		if figure == "" {
			return
		}
		bases++
		if _, err := figure.Decimal(); err != nil || !fits || bases > 1 {
			f.AddAt("query."+name, figure, "bond.odd_valuation")
		}
	}
	basis("price", q.Price, true)
	basis("yield", q.Yield, true)
	basis("discount_rate", q.DiscountRate, s.Instrument == accounts.Bill)
	if q.Quantity < 1 || q.Quantity > accounts.MaxQuantity {
		f.AddAt("query.quantity", q.Quantity, "number.not_whole_from_one", int64(accounts.MaxQuantity))
	}
	if s.Status == accounts.Removed || s.MaturityDate != 0 && q.Date >= s.MaturityDate {
		f.AddAt("query.date", q.Date, "bond.nothing_left")
	}
	return f.Err()
}
