package api

import (
	"context"

	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/api/messages"
	"csd/corporate"
	"csd/corporate/register"
	"csd/exchange"
	"csd/internal/money"
	"csd/internal/store"
	"csd/matching"
	"csd/matching/allotment"
	"csd/risk/fails"
	"csd/risk/fund"
	"csd/settlement"
	"csd/settlement/centralbank"
)

// This file says what each of a member's writes puts at stake. One that says nothing is above every threshold,
// unless its act only protects or corresponds.

// valued notes what an operation puts at stake, from its request and its answer.
func valued[In, Out any](op operation[In, Out], stake func(In, Out) store.Stake) operation[In, Out] {
	return func(ctx context.Context, tx *store.Tx, in In) (Out, error) {
		out, err := op(ctx, tx, in)
		if err == nil && tx.Actor.HasThreshold {
			tx.PutAtStake(stake(in, out))
		}
		return out, err
	}
}

// movingNothing marks an operation that commits no asset, whatever its act.
func movingNothing[In, Out any](op operation[In, Out]) operation[In, Out] {
	return valued(op, func(In, Out) store.Stake { return store.Stake{} })
}

func withdrawalStake(l accounts.Lodgement, _ accounts.Lodged) store.Stake {
	return store.Stake{ISIN: l.ISIN, Quantity: l.Quantity}
}

func restrictionStake[In any](_ In, r accounts.Restriction) store.Stake {
	return store.Stake{ISIN: r.ISIN, Quantity: r.Quantity, Amount: r.Amount}
}

func enforcementStake(_ accounts.Consent, e accounts.Enforcement) store.Stake {
	return store.Stake{ISIN: e.ISIN, Quantity: e.Quantity, Amount: e.Amount}
}

func paymentStake(_ centralbank.PaymentRequest, p centralbank.Payment) store.Stake {
	return store.Stake{Amount: p.Amount}
}

func contributionStake(p fund.Payment, _ fund.Share) store.Stake {
	return store.Stake{Amount: p.Amount}
}

func electionStake(_ corporate.ElectionRequest, e corporate.Election) store.Stake {
	return store.Stake{Amount: e.Amount}
}

func orderStake[In any](_ In, r settlement.Record) store.Stake { return messages.OrderStake(r) }

func instructionStake[In any](_ In, r matching.Record) store.Stake {
	return messages.InstructionStake(r.Instruction)
}

// Of the amendments, only the release of a hold lets anything go.

func orderAmendmentStake(a settlement.Amendment, r settlement.Record) store.Stake {
	if a.Hold == nil || *a.Hold {
		return store.Stake{}
	}
	return messages.OrderStake(r)
}

func instructionAmendmentStake(a matching.Amendment, r matching.Record) store.Stake {
	if a.Hold == nil || *a.Hold {
		return store.Stake{}
	}
	return messages.InstructionStake(r.Instruction)
}

func noticeStake[In any](_ In, n matching.Notice) store.Stake {
	return store.Stake{ISIN: n.ISIN, Quantity: n.Quantity, Amount: n.NetAmount}
}

func mandateLimitStake(a settlement.LimitsAmendment, _ settlement.Mandate) store.Stake {
	return store.Stake{Amount: a.CashCap, Unbounded: a.Uncapped || a.Confined != nil && !*a.Confined}
}

func allotmentStake[In any](_ In, a allotment.Allotment) store.Stake {
	return store.Stake{ISIN: a.ISIN, Quantity: a.Quantity, Amount: a.Amount}
}

func slipStake[In any](_ In, s register.Slip) store.Stake {
	return store.Stake{ISIN: s.ISIN, Quantity: s.Quantity}
}

func exchangeOrderStake[In any](_ In, o exchange.Order) store.Stake {
	return store.Stake{ISIN: o.ISIN, Quantity: o.Quantity, Price: o.Limit}
}

// A bulk is worth all of its lines.

func instructInBulk(ctx context.Context, tx *store.Tx, bulk matching.Instructions) (matching.Receipt, error) {
	if tx.Actor.HasThreshold {
		for _, i := range bulk.Instructions {
			tx.PutAtStake(messages.InstructionStake(i))
		}
	}
	return matching.InstructInBulk(ctx, tx, bulk)
}

func placeRegister(ctx context.Context, tx *store.Tx, r exchange.Register) (store.Receipt, error) {
	for _, t := range r.Orders {
		tx.PutAtStake(store.Stake{ISIN: t.ISIN, Quantity: t.Quantity, Price: t.Limit})
	}
	return exchange.PlaceRegister(ctx, tx, r)
}

// amendExchangeOrder puts the whole order at stake, unless it is only reduced.
func amendExchangeOrder(ctx context.Context, tx *store.Tx, a exchange.Amendment) (exchange.Order, error) {
	if !tx.Actor.HasThreshold {
		return exchange.AmendOrder(ctx, tx, a)
	}
	was, err := exchange.GetOrder(ctx, tx, store.ByID{ID: a.ID})
	if err != nil {
		return was, err
	}
	o, err := exchange.AmendOrder(ctx, tx, a)
	if o.Quantity > was.Quantity || !o.Limit.OrZero().Equal(was.Limit.OrZero()) || o.ValidUntil > was.ValidUntil {
		tx.PutAtStake(exchangeOrderStake(a, o))
	}
	return o, err
}

func offerForBuyIn(ctx context.Context, tx *store.Tx, r fails.OfferRequest) (fails.Offer, error) {
	offer, err := fails.MakeOffer(ctx, tx, r)
	if err != nil || !tx.Actor.HasThreshold {
		return offer, err
	}
	buyIn, err := fails.GetBuyIn(ctx, tx, r.ByID)
	tx.PutAtStake(store.Stake{ISIN: buyIn.ISIN, Quantity: offer.Quantity, Price: offer.Price})
	return offer, err
}

// varying puts at stake the temporary transfer that an operation varies, and the securities that it substitutes.
func varying[In any](op operation[In, matching.Variation]) operation[In, matching.Variation] {
	return func(ctx context.Context, tx *store.Tx, in In) (matching.Variation, error) {
		v, err := op(ctx, tx, in)
		if err != nil || !tx.Actor.HasThreshold {
			return v, err
		}
		t, err := matching.GetTemporaryTransfer(ctx, tx, store.ByID{ID: v.Opening})
		amount := decimal.Max(t.ReturnAmount.OrZero(), v.ReturnAmount.OrZero())
		tx.PutAtStake(store.Stake{ISIN: t.ISIN, Quantity: t.Quantity, Amount: money.FigureOf(amount)})
		tx.PutAtStake(store.Stake{ISIN: v.ISIN, Quantity: v.Quantity})
		return v, err
	}
}
