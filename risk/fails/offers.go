package fails

import (
	"context"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/isin"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/settlement"
)

// OfferStatus is where an offer stands.
type OfferStatus string

// The statuses of an offer.
const (
	OfferOpen      OfferStatus = "open"
	OfferTaken     OfferStatus = "taken" // in whole or in part
	OfferLapsed    OfferStatus = "lapsed"
	OfferWithdrawn OfferStatus = "withdrawn"
)

// OfferTerms are what a member offers: to sell in a buy-in, to buy in a sell-out.
type OfferTerms struct {
	Reference store.Reference   `json:"reference"`
	Quantity  int64             `json:"quantity"          doc:"Any part of it can be taken."`
	Price     money.Figure      `json:"price"             doc:"As quoted: for a bond, clean."`
	Category  accounts.Category `json:"category,omitzero" default:"house"`
}

// OfferRequest makes an offer. Its path gives the buy-in.
type OfferRequest struct {
	store.ByID
	OfferTerms
}

// Offer is an offer and what came of it.
type Offer struct {
	ID     uuid.UUID     `json:"id"`
	BuyIn  uuid.UUID     `json:"buy_in"`
	Member accounts.Code `json:"member"`
	OfferTerms
	Status OfferStatus `json:"status" enum:"open,taken,lapsed,withdrawn"`
	Taken  int64       `json:"taken"`
	Order  uuid.UUID   `json:"order,omitzero" doc:"The order that settled what was taken."`

	Key      int64             `json:"-"`
	MemberID store.MemberID    `json:"-"`
	Standing accounts.Standing `json:"-"`
}

const offersQuery = `
	SELECT f.id AS cursor, f.id AS key, f.uuid AS id, b.uuid AS buy_in, m.code AS member, f.member_id, m.status AS standing, f.reference,
	       f.quantity, f.price::text, f.category, f.status, f.taken, (SELECT uuid FROM orders_view WHERE id = f.order_id) AS "order"
	FROM buy_in_offers f JOIN buy_ins b ON b.id = f.buy_in_id JOIN members_view m ON m.id = f.member_id WHERE `

// MakeOffer takes an offer that its member can honour as the books stand. Nothing is set aside for it.
func MakeOffer(ctx context.Context, tx *store.Tx, r OfferRequest) (Offer, error) {
	return store.Once(ctx, tx, "buy_in_offer", r.Reference, r, func() (Offer, error) {
		b, err := lockOpen(ctx, tx, r.ByID)
		if err != nil {
			return Offer{}, err
		}
		if tx.Actor.Member == b.SellerID || tx.Actor.Member == b.BuyerID {
			return Offer{}, problem.New(problem.Forbidden, "buy_in.party_cannot_offer")
		}
		position, amount, err := r.check(ctx, tx, b)
		if err != nil {
			return Offer{}, err
		}
		if err := r.checkCover(ctx, tx, b, position, amount); err != nil {
			return Offer{}, err
		}
		id := store.NewID()
		err = tx.Do(ctx, `
			INSERT INTO buy_in_offers (uuid, reference, buy_in_id, member_id, category, quantity, price, amount)
			VALUES ($1, $2, $3, $4, $5, $6, $7::text::numeric, $8)`,
			id, r.Reference, b.Key, tx.Actor.Member, position.Category, r.Quantity, r.Price, amount)
		if err != nil {
			return Offer{}, err
		}
		return findOffer(ctx, tx, id)
	})
}

// lockOpen gives a buy-in that takes offers. No cycle can allot it until this transaction ends.
func lockOpen(ctx context.Context, tx *store.Tx, r store.ByID) (BuyIn, error) {
	b, err := accounts.CheckAndLock(ctx, tx, func() (BuyIn, error) { return GetBuyIn(ctx, tx, r) })
	if err == nil && b.Status != Open {
		err = problem.New(problem.Conflict, "buy_in.offers_closed", b.Status)
	}
	return b, err
}

// check gives the member's position, and what the whole offer comes to.
func (t OfferTerms) check(ctx context.Context, tx *store.Tx, b BuyIn) (accounts.Key, money.Amount, error) {
	dir, err := accounts.Lookup(ctx, tx, nil, []isin.ISIN{b.ISIN})
	if err != nil {
		return accounts.Key{}, 0, err
	}
	var f problem.Fields
	s := dir.SecurityNamed(b.ISIN)
	position := accounts.SubAccount{Category: t.Category, Form: b.Form}.Key(&f, "category", tx, dir.Self(), s)
	if accounts.CheckQuantity(&f, "quantity", t.Quantity) && t.Quantity > b.Quantity {
		f.Add("quantity", t.Quantity, "buy_in.more_than_sought", b.Quantity)
	}
	price, err := t.Price.Price()
	if f.Check("price", t.Price, err) && !b.Side.accepts(price, b.PriceLimit.OrZero()) {
		f.Add("price", t.Price, "buy_in.beyond_limit", b.PriceLimit)
	}
	if f.Count() > 0 {
		return position, 0, f.Err()
	}
	amount, err := settlement.NewValuer(tx).Amount(s, t.Quantity, price, tx.Date)
	if f.Check("price", t.Price, err) && amount <= 0 {
		f.Add("price", t.Price, "trade.amount_rounds_to_zero")
	}
	return position, amount, f.Err()
}

// checkCover refuses securities or cash that the member does not have free, beyond its other open offers.
// What a member has with an agent is the agent's to know, so that is tried only at the allotment.
func (t OfferTerms) checkCover(ctx context.Context, tx *store.Tx, b BuyIn, position accounts.Key, amount money.Amount) error {
	self, err := withAgents(ctx, tx, settlement.Party{Member: position.Member, Category: position.Category}, b)
	if err != nil {
		return err
	}
	cash := accounts.Cash(self.Member)
	free, err := freeBalances(ctx, tx, position, cash)
	if err != nil {
		return err
	}
	type promised struct{ Securities, Cash int64 }
	others, _, err := store.One[promised](ctx, tx, `
		SELECT (sum(f.quantity) FILTER (WHERE b.side = 'buy_in'
		                                AND (o.security_id, o.form, f.category) = ($2, $3, $4)))::bigint AS securities,
		       (sum(f.amount) FILTER (WHERE b.side = 'sell_out'))::bigint AS cash
		FROM buy_in_offers f JOIN buy_ins b ON b.id = f.buy_in_id JOIN orders_view o ON o.id = b.order_id
		WHERE f.member_id = $1 AND f.status = 'open'`, self.Member, position.Security, position.Form, position.Category)
	securities, funds := max(0, free[position]-others.Securities), money.Amount(max(0, free[cash]-others.Cash))
	switch {
	case err != nil:
		return err
	case b.Side == BuyingIn && self.Custodian == 0 && t.Quantity > securities:
		return problem.InField("quantity", t.Quantity, "buy_in.securities_not_held", securities)
	case b.Side == SellingOut && self.CashAgent == 0 && amount > funds:
		return problem.InField("quantity", t.Quantity, "buy_in.cash_not_held", tx.Rules.Currency.Format(funds))
	}
	return nil
}

// withAgents gives an offer's member with the agents that stand for it today.
func withAgents(ctx context.Context, tx *store.Tx, p settlement.Party, b BuyIn) (settlement.Party, error) {
	orders := []settlement.Order{{
		Kind: settlement.KindBuyIn, Security: b.SecurityID, Form: b.Form, Quantity: 1, Amount: 1,
		Deliverer: p, Receiver: settlement.Party{Member: store.DepositoryID, Category: accounts.House},
		TradeDate: tx.Date, SettlementDate: tx.Date,
	}}
	err := settlement.NameAgents(ctx, tx, orders)
	return orders[0].Deliverer, err
}

func findOffer(ctx context.Context, tx *store.Tx, id uuid.UUID) (Offer, error) {
	return store.Find[Offer](ctx, tx, "buy_in.offer_not_found", offersQuery+"f.uuid = $1 AND $2 IN (0, f.member_id)", id, tx.Actor.Scope())
}

// OffersQuery asks for a page of a buy-in's offers.
type OffersQuery struct {
	store.ByID
	store.Page
}

// Offers lists a buy-in's offers. They are sealed: a member sees only its own.
func Offers(ctx context.Context, tx *store.Tx, q OffersQuery) (store.List[Offer], error) {
	b, err := GetBuyIn(ctx, tx, q.ByID)
	if err != nil {
		return store.List[Offer]{}, err
	}
	return store.Paged[Offer](ctx, tx, q.Page, offersQuery+"b.id = $1 AND $2 IN (0, f.member_id)", b.Key, tx.Actor.Scope())
}

// openOffers gives the best price first, and between equals the earliest.
func openOffers(ctx context.Context, tx *store.Tx, b BuyIn) ([]Offer, error) {
	return store.All[Offer](ctx, tx,
		offersQuery+"b.id = $1 AND f.status = 'open' ORDER BY CASE b.side WHEN 'buy_in' THEN f.price ELSE -f.price END, f.id", b.Key)
}

// WithdrawOffer takes an offer back, until offers close.
func WithdrawOffer(ctx context.Context, tx *store.Tx, r store.ByID) (Offer, error) {
	offer, err := findOffer(ctx, tx, r.ID)
	if err != nil || offer.Status == OfferWithdrawn {
		return offer, err
	}
	if _, err := lockOpen(ctx, tx, store.ByID{ID: offer.BuyIn}); err != nil {
		return offer, err
	}
	if err := offer.end(ctx, tx, OfferWithdrawn); err != nil {
		return offer, err
	}
	return findOffer(ctx, tx, r.ID)
}

func (o Offer) end(ctx context.Context, tx *store.Tx, status OfferStatus) error {
	o.Status = status
	store.Publish(tx, offerEnded, o, o.MemberID)
	return tx.Do(ctx, "UPDATE buy_in_offers SET status = $2 WHERE uuid = $1", o.ID, status)
}
