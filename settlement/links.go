package settlement

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
)

// MaxLinked is the most orders that a member can tie together.
const MaxLinked = 100

// Linking ties an order to others, so that they settle all together or not at all.
type Linking struct {
	store.ByID
	With []uuid.UUID `json:"with" doc:"The other orders. Those already linked to any of them join too."`
}

// Link ties orders together. A link holds an order up as a hold does, so it takes only orders that
// the member could hold, and none that another member has linked.
func Link(ctx context.Context, tx *store.Tx, l Linking) (Record, error) {
	if len(l.With) == 0 || len(l.With) >= MaxLinked || slices.Contains(l.With, l.ID) {
		return Record{}, problem.InField("with", "", "link.wrong_number_of_orders", MaxLinked-1)
	}
	var named []OrderID
	for _, id := range append([]uuid.UUID{l.ID}, l.With...) {
		c, err := takeLink(ctx, tx, store.ByID{ID: id})
		if err != nil {
			return Record{}, err
		}
		named = append(named, c.Key)
	}
	type member struct{ OrderID, LinkID int64 }
	group, err := store.All[member](ctx, tx, `
		SELECT order_id, link_id FROM pending_orders WHERE order_id = ANY($1)
		UNION SELECT order_id, link_id FROM pending_orders
			WHERE link_id = ANY(ARRAY(SELECT link_id FROM pending_orders WHERE order_id = ANY($1)))`, named)
	if err != nil {
		return Record{}, err
	}
	if len(group) > MaxLinked {
		return Record{}, problem.InField("with", "", "link.too_many_orders", len(group), MaxLinked)
	}
	orders, changes := make([]OrderID, len(group)), false
	for i, m := range group {
		orders[i], changes = m.OrderID, changes || m.LinkID == 0 || m.LinkID != group[0].LinkID
	}
	if changes {
		// The depository's links bear an order's key, so one from the same sequence is no other link's.
		err := tx.Do(ctx, "UPDATE pending_orders SET link_id = (SELECT nextval('orders_id_seq')), linker_id = $2 WHERE order_id = ANY($1)",
			orders, tx.Actor.Member)
		if err != nil {
			return Record{}, err
		}
		if err := note(ctx, tx, orders, ActionLinked, nil); err != nil {
			return Record{}, err
		}
	}
	return RecordOf(ctx, tx, named[0])
}

func takeLink(ctx context.Context, tx *store.Tx, r store.ByID) (*control, error) {
	c, err := takeControl(ctx, tx, r, "")
	if err != nil {
		return nil, err
	}
	if err := c.allow(PartyLinks); err != nil {
		return nil, err
	}
	if c.Priority == Reserved {
		return nil, problem.New(problem.Forbidden, "link.priority_reserved", c.Reference)
	}
	linker, _, err := store.One[store.MemberID](ctx, tx, "SELECT linker_id FROM pending_orders WHERE order_id = $1", c.Key)
	if err == nil && c.Linked && linker != tx.Actor.Member {
		err = problem.New(problem.Conflict, "link.of_other_party", c.Reference)
	}
	return c, err
}

// Unlink takes an order out of the link that the actor made. A link of one order is no link.
func Unlink(ctx context.Context, tx *store.Tx, r store.ByID) (Record, error) {
	c, err := takeLink(ctx, tx, r)
	if err != nil {
		return Record{}, err
	}
	if err := c.permitSpeedingUp(); err != nil {
		return Record{}, err
	}
	freed, err := store.All[OrderID](ctx, tx, `
		WITH link AS (SELECT order_id FROM pending_orders WHERE link_id = (SELECT link_id FROM pending_orders WHERE order_id = $1))
		UPDATE pending_orders SET link_id = NULL, linker_id = NULL
		WHERE order_id = ANY(ARRAY(SELECT order_id FROM link WHERE order_id = $1 OR (SELECT count(*) FROM link) <= 2)) RETURNING order_id`, c.Key)
	if err != nil {
		return Record{}, err
	}
	if err := note(ctx, tx, freed, ActionUnlinked, nil); err != nil {
		return Record{}, err
	}
	return RecordOf(ctx, tx, c.Key)
}

// holdRestOfLinks keeps the rest of a member's link from settling without the orders that are being
// cancelled: it undoes the link, and holds them on that member's side.
func holdRestOfLinks(ctx context.Context, tx *store.Tx, cancelled []OrderID) error {
	held, err := store.All[OrderID](ctx, tx, `
		UPDATE pending_orders p
		SET link_id = NULL, linker_id = NULL,
		    (deliverer_holds, receiver_holds) = (
		        SELECT p.deliverer_holds OR deliverer_id = p.linker_id, p.receiver_holds OR receiver_id = p.linker_id FROM orders
		        	WHERE id = p.order_id)
		WHERE link_id = ANY(ARRAY(SELECT link_id FROM pending_orders WHERE order_id = ANY($1) AND linker_id IS NOT NULL))
		  AND order_id <> ALL($1) RETURNING order_id`, cancelled)
	if err != nil {
		return err
	}
	return note(ctx, tx, held, ActionHeld, message.New("link.order_cancelled"))
}
