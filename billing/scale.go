package billing

import (
	"slices"

	"github.com/shopspring/decimal"

	"csd/internal/money"
	"csd/internal/rulebook"
)

// scale is a rulebook's scale with its figures read. The zero scale is free.
type scale struct {
	fixed, minimum, maximum decimal.Decimal
	capped                  bool
	tiers                   []tier
	written                 rulebook.Scale
}

type tier struct{ over, rate decimal.Decimal }

// scaleFor gives the first scale that fits a heading.
func scaleFor(scales rulebook.Scales, h heading) scale {
	i := slices.IndexFunc(scales, func(s rulebook.Scale) bool { return s.Fits(string(h.MemberKind), h.SecurityKind, h.Operation) })
	if i < 0 {
		return scale{}
	}
	written := scales[i]
	s := scale{
		written: written,
		fixed:   written.Fixed.OrZero(),
		minimum: written.Minimum.OrZero(),
		maximum: written.Maximum.OrZero(),
		capped:  written.Maximum != "",
	}
	for _, t := range written.Tiers {
		share := t.Percent.OrZero().Shift(-2)
		s.tiers = append(s.tiers, tier{over: t.Over.OrZero(), rate: t.Each.OrZero().Add(share)})
	}
	return s
}

// price gives the exact fee on a basis. Each tier's rate applies only to its own slice, so more never costs less.
func (s scale) price(basis decimal.Decimal) decimal.Decimal {
	fee := s.fixed
	for _, t := range slices.Backward(s.tiers) {
		if basis.GreaterThan(t.over) {
			fee = fee.Add(basis.Sub(t.over).Mul(t.rate))
			basis = t.over
		}
	}
	if s.capped && fee.GreaterThan(s.maximum) {
		return s.maximum
	}
	return decimal.Max(fee, s.minimum)
}

// Rate is the scale that priced a line, as the rulebook then had it.
type Rate struct {
	Fixed   money.Figure `json:"fixed,omitzero"`
	Tiers   []RateTier   `json:"tiers,omitzero"`
	Minimum money.Figure `json:"minimum,omitzero"`
	Maximum money.Figure `json:"maximum,omitzero"`
	Yearly  bool         `json:"yearly,omitzero" doc:"Whether it is for a year, of which each day bears a 365th."`
}

// RateTier prices the part of a basis that lies over a threshold, up to the next tier's.
type RateTier struct {
	Over    money.Figure `json:"over,omitzero"`
	Each    money.Figure `json:"each,omitzero"`
	Percent money.Figure `json:"percent,omitzero"`
}

func rateOf(s rulebook.Scale, p pricing) *Rate {
	r := &Rate{Fixed: s.Fixed, Minimum: s.Minimum, Maximum: s.Maximum, Yearly: p == perDay}
	for _, t := range s.Tiers {
		r.Tiers = append(r.Tiers, RateTier(t))
	}
	return r
}
