package billing

import (
	"slices"

	"github.com/shopspring/decimal"

	"csd/internal/money"
	"csd/internal/rulebook"
)

// vatRule is how one invoice is taxed. The zero rule taxes nothing.
type vatRule struct {
	percent money.Figure
	exempt  []string
}

// vatRuleFor taxes fees alone: a penalty is an indemnity between members, and pays for no service.
func vatRuleFor(kind Kind, fees rulebook.Fees, debtor Particulars) vatRule {
	if kind != ForFees || debtor.VATExemption != "" || fees.VATPercent.OrZero().IsZero() {
		return vatRule{}
	}
	return vatRule{fees.VATPercent, fees.VATExempt}
}

func (r vatRule) taxes(fee Fee) bool {
	return r.percent != "" && !slices.Contains(r.exempt, string(fee))
}

// vatOn rounds half up, once for a whole document.
func vatOn(taxed decimal.Decimal, percent money.Figure, currency money.Currency) decimal.Decimal {
	return taxed.Mul(percent.OrZero()).Shift(-2).Round(currency.Decimals)
}

// minorUnits writes an amount as billing's tables hold it.
func minorUnits(amount decimal.Decimal, currency money.Currency) string {
	return amount.Shift(currency.Decimals).String()
}
