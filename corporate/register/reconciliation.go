package register

import (
	"context"

	"csd/accounts"
	"csd/internal/isin"
	"csd/internal/store"
)

// Reconciliation sets a register beside the registered positions. It names no holder.
type Reconciliation struct {
	ISIN       isin.ISIN `json:"isin"`
	Reconciled bool      `json:"reconciled" doc:"Nothing is unexplained in any of these positions."`
	Positions  []Tally   `json:"positions"`
}

// Tally is one registered position: position = registered + in_flight + unexplained.
type Tally struct {
	AdministratorID store.MemberID    `json:"-"`
	Administrator   accounts.Code     `json:"administrator"`
	Category        accounts.Category `json:"category"`
	Position        int64             `json:"position"    doc:"In the depository's books."`
	Registered      int64             `json:"registered"  doc:"On the issuer's register."`
	InFlight        int64             `json:"in_flight"   doc:"What the books show, and pending slips will bring to the register."`
	Unexplained     int64             `json:"unexplained" doc:"Above zero, securities came in and await an entry slip. Below, they left and await a removal."`
}

// Reconcile gives every position to the issuer and the overseers, and its own to a custodian.
func Reconcile(ctx context.Context, tx *store.Tx, r accounts.OfSecurity) (Reconciliation, error) {
	s, err := r.Find(ctx, tx)
	if err != nil {
		return Reconciliation{}, err
	}
	scope := tx.Actor.Scope()
	if scope == s.IssuerID {
		scope = 0
	}
	positions, err := tallies(ctx, tx, s.ID, scope)
	answer := Reconciliation{ISIN: s.ISIN, Reconciled: true, Positions: positions}
	for _, p := range positions {
		answer.Reconciled = answer.Reconciled && p.Unexplained == 0
	}
	return answer, err
}

func tallies(ctx context.Context, tx *store.Tx, security accounts.SecurityID, scope store.MemberID) ([]Tally, error) {
	return store.All[Tally](ctx, tx, `
		SELECT m.id AS administrator_id, m.code AS administrator, category, sum(held)::bigint AS position,
		       sum(registered)::bigint AS registered,
		       sum(in_flight)::bigint AS in_flight, sum(held - registered - in_flight)::bigint AS unexplained
		FROM (SELECT member_id, category, balance AS held, 0 AS registered, 0 AS in_flight FROM accounts_view a
		      WHERE security_id = $1 AND form = 'registered' AND balance > 0 AND `+ofHolders+`
		      UNION ALL
		      SELECT administrator_id, category, 0, quantity, 0 FROM register_entries WHERE security_id = $1 AND quantity > 0
		      UNION ALL
		      SELECT administrator_id, category, 0, 0, CASE kind WHEN 'entry' THEN quantity ELSE -quantity END FROM slips
		      WHERE security_id = $1 AND status = 'pending' AND (kind IN ('entry', 'removal') OR moves AND form = 'registered')) parts
		JOIN members_view m ON m.id = member_id
		WHERE $2 IN (0, member_id) GROUP BY m.id, m.code, category ORDER BY m.code, category`, security, scope)
}

// unexplained locks the books, which guard the registers too, and gives the room left for holders in each position.
func unexplained(ctx context.Context, tx *store.Tx, security accounts.SecurityID) (map[position]int64, error) {
	if err := accounts.LockBooks(ctx, tx); err != nil {
		return nil, err
	}
	positions, err := tallies(ctx, tx, security, 0)
	room := map[position]int64{}
	for _, p := range positions {
		room[position{p.AdministratorID, p.Category}] = p.Unexplained
	}
	return room, err
}

// Involves reports whether a member is a party to a pending slip.
func Involves(ctx context.Context, tx *store.Tx, member store.MemberID) (bool, error) {
	involved, _, err := store.One[bool](ctx, tx,
		"SELECT EXISTS (SELECT FROM slips WHERE status = 'pending' AND $1 IN (issuer_id, administrator_id, new_administrator_id))", member)
	return involved, err
}

// Invariants are those of the registers. The operator reads the breaks, so they name no holder.
var Invariants = []store.Invariant{
	store.Holds("invariant.register_entries_cover_slips", `
		SELECT format('entry %s of the register of %s is duplicated, or short of its slips', min(entry_id), s.isin)
		FROM (SELECT id AS entry_id, security_id, administrator_id, category, holder_id, quantity FROM register_entries
		      UNION ALL
		      SELECT NULL, security_id, administrator_id, category, holder_id, -quantity FROM slips
		      WHERE status = 'pending' AND form = 'registered') e
		JOIN holders h ON h.id = e.holder_id JOIN securities_view s ON s.id = e.security_id
		GROUP BY s.isin, administrator_id, category, h.identifier HAVING count(entry_id) <> 1 OR sum(quantity) < 0`),
	store.Holds("invariant.slips_explain_transit", `
		SELECT format('slips have left %s of %s in transit, and those pending are for %s', sum(booked), s.isin, sum(pending))
		FROM (SELECT a.security_id, CASE a.category WHEN 'transit' THEN j.quantity ELSE -j.quantity END AS booked, 0 AS pending
		      FROM journal_view j JOIN accounts_view a ON a.id = j.to_id WHERE j.kind = 'slip'
		      UNION ALL
		      SELECT security_id, 0, quantity FROM slips WHERE status = 'pending' AND moves) parts
		JOIN securities_view s ON s.id = security_id GROUP BY s.isin HAVING sum(booked) <> sum(pending)`),
	store.Holds("invariant.identified_holders_add_up", `
		SELECT format('identification %s counts %s as identified, and lists %s', i.uuid, p.identified, coalesce(h.total, 0))
		FROM identified_positions p JOIN identifications i ON i.id = p.identification_id
		LEFT JOIN (SELECT position_id, sum(quantity) AS total FROM identified_holders GROUP BY 1) h ON h.position_id = p.id
		WHERE p.identified <> coalesce(h.total, 0)`),
}
