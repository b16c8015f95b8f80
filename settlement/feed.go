package settlement

import (
	"context"
	"slices"

	"csd/accounts"
	"csd/internal/store"
)

// audience gathers, for each member, the orders that it is about to be told of.
type audience map[store.MemberID][]OrderID

func (a audience) add(order OrderID, p parties) {
	for i, member := range p {
		if member != 0 && !slices.Contains(p[:i], member) {
			a[member] = append(a[member], order)
		}
	}
}

func tell[T any](tx *store.Tx, a audience, topic store.TopicOf[T], fact T) {
	for member, orders := range a {
		store.PublishOrders(tx, topic, fact, member, orders)
	}
}

// TellParties puts a fact about orders on the feeds of their parties.
func TellParties[T any](ctx context.Context, tx *store.Tx, orders []OrderID, topic store.TopicOf[T], fact T) error {
	return tellAlso(ctx, tx, orders, topic, fact, nil)
}

// tellAlso is TellParties, with others to tell beside the parties.
func tellAlso[T any](
	ctx context.Context, tx *store.Tx, orders []OrderID, topic store.TopicOf[T], fact T, others []store.MemberID,
) error {
	type row struct {
		ID      OrderID
		Members []store.MemberID
	}
	rows, err := store.All[row](ctx, tx,
		"SELECT id, array_replace(ARRAY["+partyColumns+"], NULL, 0) AS members FROM orders o WHERE id = ANY($1) ORDER BY id", orders)
	told := audience{}
	for _, r := range rows {
		told.add(r.ID, parties(r.Members))
		for _, other := range others {
			if !slices.Contains(r.Members, other) {
				told[other] = append(told[other], r.ID)
			}
		}
	}
	tell(tx, told, topic, fact)
	return err
}

// FeedQuery asks for a page of a feed.
type FeedQuery struct {
	Member accounts.Code `json:"-" query:"member" doc:"For the operator and the regulator: whose feed, if not their own."`
	store.History
}

// Entry is a fact on a feed, with the terms of the order that it is about.
type Entry struct {
	store.Entry
	Order *Terms `json:"order,omitzero"`
}

// Feed gives a page of a member's feed.
func Feed(ctx context.Context, tx *store.Tx, q FeedQuery) (store.List[Entry], error) {
	member, err := accounts.MemberOr(ctx, tx, q.Member, tx.Actor.Member)
	if err != nil {
		return store.List[Entry]{}, err
	}
	page, err := store.Feed(ctx, tx, member, q.History)
	if err != nil {
		return store.List[Entry]{}, err
	}
	if after, _ := q.Cursor(); len(page.Items) == 0 && !q.NewestFirst { // Reading the page has checked the cursor.
		return store.List[Entry]{}, store.CheckResumable(ctx, tx, member, after)
	}
	var orders []OrderID
	for _, e := range page.Items {
		if e.OrderID != 0 {
			orders = append(orders, e.OrderID)
		}
	}
	terms, err := termsOf(ctx, tx, member, orders)
	feed := store.List[Entry]{Next: page.Next}
	for _, e := range page.Items {
		feed.Items = append(feed.Items, Entry{e, terms[e.OrderID]})
	}
	return feed, err
}
