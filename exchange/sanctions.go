package exchange

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
)

// SanctionKind is what a sanction does (article 21).
type SanctionKind string

// The kinds of sanction.
const (
	Fine      SanctionKind = "fine"
	Ban       SanctionKind = "ban"
	Expulsion SanctionKind = "expulsion"
)

// Authority is who imposes a sanction, or hears an appeal.
type Authority string

// The authorities.
const (
	Official     Authority = "official"      // may fine (article 22)
	TwoOfficials Authority = "two_officials" // may ban for the day (article 19)
	Committee    Authority = "committee"     // may do all three (article 21)
	Board        Authority = "board"
	TheRegulator Authority = "regulator"
)

// powers gives what each authority may impose.
var powers = map[Authority][]SanctionKind{Official: {Fine}, TwoOfficials: {Ban}, Committee: {Fine, Ban, Expulsion}}

// SanctionStatus is where a sanction stands. It applies unless it is overturned.
type SanctionStatus string

// The statuses of a sanction.
const (
	Imposed    SanctionStatus = "imposed"
	Appealed   SanctionStatus = "appealed"
	Upheld     SanctionStatus = "upheld"
	Overturned SanctionStatus = "overturned"
)

// Sentence is the decision to sanction a broker or one of its agents.
type Sentence struct {
	Reference store.Reference `json:"reference"`
	Member    accounts.Code   `json:"member"`
	Agent     string          `json:"agent,omitzero"  doc:"Left out for the broker itself."`
	Kind      SanctionKind    `json:"kind"            enum:"fine,ban,expulsion"`
	Authority Authority       `json:"authority"       enum:"official,two_officials,committee"`
	Amount    money.Figure    `json:"amount,omitzero" doc:"Of a fine."`
	Until     calendar.Date   `json:"until,omitzero"  doc:"The last day of a ban."`
	Reason    string          `json:"reason"`
}

// Sanction is a sentence, and what became of it.
type Sanction struct {
	ID       uuid.UUID      `json:"id"`
	MemberID store.MemberID `json:"-"`
	Sentence
	ImposedOn calendar.Date  `json:"imposed_on"`
	Status    SanctionStatus `json:"status"           enum:"imposed,appealed,upheld,overturned"`
	Forum     Authority      `json:"forum,omitzero"   enum:"committee,board,regulator"`
	Grounds   string         `json:"grounds,omitzero" doc:"Of the appeal."`
	Ruling    string         `json:"ruling,omitzero"`
}

const sanctionColumns = `uuid AS id, reference, member_id, (SELECT code FROM members_view WHERE id = member_id) AS member,
	agent, kind, authority, figure(amount) AS amount, until, reason, imposed_on, status, forum, grounds, ruling`

// Impose records a sanction, and tells the broker and the regulator. A ban holds at once.
func Impose(ctx context.Context, tx *store.Tx, s Sentence) (Sanction, error) {
	return store.Once(ctx, tx, "sanction", s.Reference, s, func() (Sanction, error) {
		if err := lockOrderBook(ctx, tx); err != nil {
			return Sanction{}, err
		}
		dir, err := accounts.Lookup(ctx, tx, []accounts.Code{s.Member}, nil)
		if err != nil {
			return Sanction{}, err
		}
		var f problem.Fields
		m := checkBroker(&f, "member", dir.Member(&f, "member", s.Member))
		amount := s.check(&f, tx)
		if f.Count() > 0 {
			return Sanction{}, f.Err()
		}
		imposed, known, err := store.One[Sanction](ctx, tx, `
			INSERT INTO sanctions (uuid, reference, member_id, agent, kind, authority, amount, until, reason, imposed_on)
			SELECT $1, $2, $3, nullif($4, ''), $5, $6, nullif($7::bigint, 0), $8, $9, $10
			WHERE $4 = '' OR EXISTS (SELECT FROM floor_agents WHERE code = $4 AND member_id = $3) RETURNING `+sanctionColumns,
			store.NewID(), s.Reference, m.ID, s.Agent, s.Kind, s.Authority, amount, s.Until, s.Reason, tx.Date)
		if err != nil {
			return imposed, err
		}
		if !known {
			return imposed, problem.InField("agent", s.Agent, "floor_agent.of_another_member", s.Member)
		}
		imposed.publish(tx)
		return imposed, nil
	})
}

// check holds a sentence to its authority's powers, and gives the amount of a fine.
func (s Sentence) check(f *problem.Fields, tx *store.Tx) (amount money.Amount) {
	f.Text("reason", s.Reason, problem.MaxReason)
	f.OptionalText("agent", s.Agent, maxAgentCode)
	if !problem.OneOf(f, "authority", s.Authority, Official, TwoOfficials, Committee) ||
		!problem.OneOf(f, "kind", s.Kind, powers[s.Authority]...) {
		return 0
	}
	checkHorizon(f, tx, "until", s.Until)
	switch {
	case s.Kind != Ban && s.Until != 0:
		f.Add("until", s.Until, "sanction.only_for_ban")
	case s.Kind == Ban && s.Until < tx.Date:
		f.Add("until", s.Until, "date.not_from", tx.Date)
	case s.Authority == TwoOfficials && s.Until > tx.Date:
		f.Add("until", s.Until, "sanction.ban_beyond_today")
	}
	if s.Kind != Fine {
		if s.Amount != "" {
			f.Add("amount", s.Amount, "sanction.only_for_fine")
		}
		return 0
	}
	most := tx.Rules.Exchange.Floor.CommitteeFine
	if s.Authority == Official {
		most = tx.Rules.Exchange.Floor.OfficialFine
	}
	amount, err := tx.Rules.Currency.Parse(s.Amount)
	if f.Check("amount", s.Amount, err) && (amount <= 0 || s.Amount.OrZero().GreaterThan(most.OrZero())) {
		f.Add("amount", s.Amount, "sanction.fine_out_of_range", most, s.Authority)
	}
	return amount
}

func (s *Sanction) publish(tx *store.Tx) {
	store.Publish(tx, sanctionTopics[s.Status], s, s.MemberID, store.ExchangeID, store.RegulatorID)
}

func (s *Sanction) save(ctx context.Context, tx *store.Tx) error {
	s.publish(tx)
	return tx.Do(ctx,
		"UPDATE sanctions SET status = $2, forum = nullif($3, ''), grounds = nullif($4, ''), ruling = nullif($5, '') WHERE uuid = $1",
		s.ID, s.Status, s.Forum, s.Grounds, s.Ruling)
}

func lockSanction(ctx context.Context, tx *store.Tx, id uuid.UUID) (Sanction, error) {
	return store.Find[Sanction](ctx, tx, "sanction.not_found",
		"SELECT "+sanctionColumns+" FROM sanctions WHERE uuid = $1 AND $2 IN (0, member_id) FOR UPDATE", id, viewer(tx))
}

// Appeal is a broker's appeal against a sanction.
type Appeal struct {
	ID      uuid.UUID `json:"-" path:"id"`
	Forum   Authority `json:"forum,omitzero" enum:"committee,board,regulator" doc:"The committee against officials, and the board against the committee, if left out."`
	Grounds string    `json:"grounds"`
}

// LodgeAppeal takes the one appeal against a sanction, within the rulebook's delay (article 23).
func LodgeAppeal(ctx context.Context, tx *store.Tx, a Appeal) (Sanction, error) {
	s, err := lockSanction(ctx, tx, a.ID)
	if err != nil {
		return s, err
	}
	forums := []Authority{Committee, Board, TheRegulator}
	if s.Authority == Committee {
		forums = forums[1:]
	}
	var f problem.Fields
	a.Forum = cmp.Or(a.Forum, forums[0])
	problem.OneOf(&f, "forum", a.Forum, forums...)
	f.Text("grounds", a.Grounds, problem.MaxReason)
	switch last := tx.Calendar.Add(s.ImposedOn, tx.RulesOn(s.ImposedOn).Exchange.Floor.AppealDays); {
	case f.Count() > 0:
		return s, f.Err()
	case s.Forum == a.Forum && s.Grounds == a.Grounds:
		tx.Discard()
		return s, nil
	case s.Status != Imposed:
		return s, problem.New(problem.Conflict, "sanction.already_appealed", s.Reference)
	case tx.Date > last:
		return s, problem.New(problem.Conflict, "sanction.appeal_too_late", last)
	}
	s.Status, s.Forum, s.Grounds = Appealed, a.Forum, a.Grounds
	return s, s.save(ctx, tx)
}

// Ruling is the decision on an appeal.
type Ruling struct {
	ID     uuid.UUID      `json:"-" path:"id"`
	Status SanctionStatus `json:"status" enum:"upheld,overturned"`
	Ruling string         `json:"ruling"`
}

// Rule decides an appeal. The exchange speaks for its committee and its board.
func Rule(ctx context.Context, tx *store.Tx, r Ruling) (Sanction, error) {
	s, err := lockSanction(ctx, tx, r.ID)
	if err != nil {
		return s, err
	}
	var f problem.Fields
	problem.OneOf(&f, "status", r.Status, Upheld, Overturned)
	f.Text("ruling", r.Ruling, problem.MaxReason)
	switch {
	case f.Count() > 0:
		return s, f.Err()
	case s.Status == r.Status:
		tx.Discard()
		return s, nil
	case s.Status != Appealed:
		return s, problem.New(problem.Conflict, "sanction.awaits_no_ruling", s.Reference, s.Status)
	case (s.Forum == TheRegulator) != (tx.Actor.Role == store.Regulator):
		return s, problem.New(problem.Forbidden, "sanction.other_forum", s.Forum)
	}
	s.Status, s.Ruling = r.Status, r.Ruling
	return s, s.save(ctx, tx)
}

// Revocation takes back a sanction that was recorded in error.
type Revocation struct {
	ID     uuid.UUID `json:"-" path:"id"`
	Reason string    `json:"reason"`
}

// Revoke overturns a sanction at the exchange's own motion, whether or not it was appealed.
func Revoke(ctx context.Context, tx *store.Tx, r Revocation) (Sanction, error) {
	s, err := lockSanction(ctx, tx, r.ID)
	if err := cmp.Or(err, problem.CheckReason(r.Reason)); err != nil {
		return s, err
	}
	switch {
	case s.Status == Overturned:
		tx.Discard()
		return s, nil
	case s.Status == Upheld && s.Forum == TheRegulator:
		return s, problem.New(problem.Conflict, "sanction.upheld_by_regulator", s.Reference)
	}
	s.Status, s.Ruling = Overturned, r.Reason
	return s, s.save(ctx, tx)
}

// Sanctions lists the sanctions that the actor may see.
func Sanctions(ctx context.Context, tx *store.Tx, page store.History) (store.List[Sanction], error) {
	return store.Paged[Sanction](ctx, tx, page,
		"SELECT sanctions.id AS cursor, "+sanctionColumns+" FROM sanctions WHERE $1 IN (0, member_id)", viewer(tx))
}
