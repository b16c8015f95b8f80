package settlement

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/problem"
	"csd/internal/store"
)

// Cover is what a mandate hands over.
type Cover string

// The covers.
const (
	CoversSecurities Cover = "securities"
	CoversCash       Cover = "cash"
	CoversBoth       Cover = "both"
)

// MandateStatus is where a mandate stands.
type MandateStatus string

// The statuses of a mandate.
const (
	MandateProposed MandateStatus = "proposed"
	MandateAccepted MandateStatus = "accepted"
	MandateEnded    MandateStatus = "ended" // withdrawn, declined or revoked
)

// MandateProposal asks another member to settle in the sender's place (article 42).
type MandateProposal struct {
	Reference store.Reference `json:"reference"`
	Agent     accounts.Code   `json:"agent"`
	Covers    Cover           `json:"covers"              enum:"securities,cash,both"`
	StartDate calendar.Date   `json:"start_date,omitzero" doc:"The first settlement date that it covers. The business date, if left out."`
	EndDate   calendar.Date   `json:"end_date,omitzero"   doc:"The last. If left out, it runs until either party ends it."`
	MandateLimits
}

// Mandate is an agreement between a principal and its agent.
type Mandate struct {
	ID uuid.UUID `json:"id"`
	MandateProposal
	Principal accounts.Code `json:"principal"`
	Status    MandateStatus `json:"status" enum:"proposed,accepted,ended"`
	EndedOn   calendar.Date `json:"ended_on,omitzero"`
	EndedFor  string        `json:"ended_for,omitzero" doc:"The reason given."`

	PrincipalID store.MemberID `json:"-"`
	AgentID     store.MemberID `json:"-"`
}

const mandateColumns = `uuid AS id, reference, covers, start_date, end_date, status, ended_on, ended_for, principal_id, agent_id,
	figure(cash_cap) AS cash_cap, confined,
	(SELECT code FROM members_view WHERE id = principal_id) AS principal, (SELECT code FROM members_view WHERE id = agent_id) AS agent`

const (
	// A mandate starts within a year, and a last day, if it has one, is within ten.
	maxMonthsToStart = 12
	maxMonthsToEnd   = 120
	// maxProposals keeps one member from burying others in proposals.
	maxProposals = 20
)

// ProposeMandate records a mandate, which has no effect until its agent accepts it.
func ProposeMandate(ctx context.Context, tx *store.Tx, p MandateProposal) (Mandate, error) {
	return store.Once(ctx, tx, "mandate", p.Reference, p, func() (Mandate, error) {
		dir, err := accounts.Lookup(ctx, tx, []accounts.Code{p.Agent}, nil)
		if err != nil {
			return Mandate{}, err
		}
		principal, err := dir.Sender()
		if err != nil {
			return Mandate{}, err
		}
		var f problem.Fields
		agent := dir.Active(&f, "agent", p.Agent)
		if agent != nil && (agent.ID == principal.ID || agent.Kind == accounts.Issuer || agent.Kind == accounts.Institution) {
			f.Add("agent", p.Agent, "member.not_another_custodian")
		}
		problem.OneOf(&f, "covers", p.Covers, CoversSecurities, CoversCash, CoversBoth)
		p.StartDate = cmp.Or(p.StartDate, tx.Date)
		p.checkDates(&f, tx.Date)
		limit := p.MandateLimits.check(&f, tx, p.Covers)
		if f.Count() > 0 {
			return Mandate{}, f.Err()
		}
		if err := checkRoomToPropose(ctx, tx); err != nil {
			return Mandate{}, err
		}
		m, _, err := store.One[Mandate](ctx, tx, `
			INSERT INTO mandates (uuid, reference, principal_id, agent_id, covers, start_date, end_date, cash_cap, confined)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9) RETURNING `+mandateColumns,
			store.NewID(), p.Reference, principal.ID, agent.ID, p.Covers, p.StartDate, p.EndDate, limit, p.Confined)
		if err != nil {
			return m, err
		}
		store.Publish(tx, mandateProposed, m, m.PrincipalID, m.AgentID)
		return m, m.checkClash(ctx, tx)
	})
}

func (p MandateProposal) checkDates(f *problem.Fields, today calendar.Date) {
	latestStart, latestEnd := today.AddMonths(maxMonthsToStart), today.AddMonths(maxMonthsToEnd)
	switch {
	case p.StartDate < today:
		f.Add("start_date", p.StartDate, "date.before_business_date", today)
	case p.StartDate > latestStart:
		f.Add("start_date", p.StartDate, "date.over_a_year_ahead", latestStart)
	}
	switch {
	case p.EndDate != 0 && p.EndDate < p.StartDate:
		f.Add("end_date", p.EndDate, "date.before_start", p.StartDate)
	case p.EndDate > latestEnd:
		f.Add("end_date", p.EndDate, "mandate.ends_too_late")
	}
}

func checkRoomToPropose(ctx context.Context, tx *store.Tx) error {
	if err := tx.Lock(ctx, store.MandatesLock); err != nil {
		return err
	}
	open, _, err := store.One[int](ctx, tx, "SELECT count(*) FROM mandates WHERE principal_id = $1 AND status = 'proposed'", tx.Actor.Member)
	if open >= maxProposals {
		return problem.New(problem.Conflict, "mandate.too_many_proposals", open)
	}
	return err
}

// checkClash keeps a member to one agent at a time for each cover, and keeps mandates from chaining.
// The refusal names no third party: who acts for whom is their own affair.
func (m *Mandate) checkClash(ctx context.Context, tx *store.Tx) error {
	other, clashes, err := store.One[Mandate](ctx, tx, `
		SELECT `+mandateColumns+` FROM mandates
		WHERE status = 'accepted' AND (principal_id IN ($1, $2) OR agent_id = $1) AND (covers = $3 OR 'both' IN (covers, $3))
		  AND daterange(start_date, end_date, '[]') && daterange($4, $5, '[]') LIMIT 1`,
		m.PrincipalID, m.AgentID, m.Covers, max(m.StartDate, tx.Date), m.EndDate)
	switch {
	case err != nil || !clashes:
		return err
	case other.PrincipalID == m.PrincipalID:
		return problem.New(problem.Conflict, "mandate.overlaps", m.Principal)
	case other.PrincipalID == m.AgentID:
		return problem.New(problem.Conflict, "mandate.agent_has_agent", m.Agent)
	default:
		return problem.New(problem.Conflict, "mandate.principal_is_agent", m.Principal)
	}
}

// AcceptMandate is the agent's consent. It binds the orders that come in from now on.
func AcceptMandate(ctx context.Context, tx *store.Tx, r store.ByID) (Mandate, error) {
	m, err := lockMandate(ctx, tx, r.ID)
	switch {
	case err != nil:
		return m, err
	case m.AgentID != tx.Actor.Member:
		return m, problem.New(problem.Forbidden, "mandate.only_agent_accepts", m.Agent)
	case m.Status == MandateAccepted:
		return m, nil
	case m.Status == MandateEnded || m.EndDate != 0 && m.EndDate < tx.Date:
		return m, problem.New(problem.Conflict, "mandate.ended", cmp.Or(m.EndedOn, m.EndDate))
	}
	dir, err := accounts.Lookup(ctx, tx, nil, nil)
	if err != nil {
		return m, err
	}
	if _, err := dir.Sender(); err != nil {
		return m, err
	}
	if err := m.checkClash(ctx, tx); err != nil {
		return m, err
	}
	m.Status = MandateAccepted
	return m, m.save(ctx, tx)
}

// EndMandate lets either party withdraw, decline or revoke a mandate. Orders that are already in keep their agent.
func EndMandate(ctx context.Context, tx *store.Tx, r store.ByID) (Mandate, error) {
	return EndMandateWithReason(ctx, tx, accounts.Consent{ByID: r})
}

// EndMandateWithReason is EndMandate, which the operator can ask for too.
func EndMandateWithReason(ctx context.Context, tx *store.Tx, c accounts.Consent) (Mandate, error) {
	if err := c.Check(tx.Actor); err != nil {
		return Mandate{}, err
	}
	m, err := lockMandate(ctx, tx, c.ID)
	if err != nil || m.Status == MandateEnded {
		return m, err
	}
	err = m.end(ctx, tx, c.Reason)
	return m, err
}

func (m *Mandate) end(ctx context.Context, tx *store.Tx, reason string) error {
	m.Status, m.EndedOn, m.EndedFor = MandateEnded, tx.Date, reason
	return m.save(ctx, tx)
}

func lockMandate(ctx context.Context, tx *store.Tx, id uuid.UUID) (Mandate, error) {
	if err := tx.Lock(ctx, store.MandatesLock); err != nil {
		return Mandate{}, err
	}
	return findMandate(ctx, tx, id)
}

func findMandate(ctx context.Context, tx *store.Tx, id uuid.UUID) (Mandate, error) {
	return store.Find[Mandate](ctx, tx, "mandate.not_found",
		"SELECT "+mandateColumns+" FROM mandates WHERE uuid = $1 AND $2 IN (0, principal_id, agent_id)", id, tx.Actor.Scope())
}

func (m *Mandate) save(ctx context.Context, tx *store.Tx) error {
	told := []store.MemberID{m.PrincipalID, m.AgentID, store.DepositoryID}
	if tx.Actor.Role == store.Operator {
		told = append(told, store.RegulatorID)
	}
	store.Publish(tx, mandateTopics[m.Status], *m, told...)
	return tx.Do(ctx, `
		UPDATE mandates SET status = $2, ended_on = $3, ended_for = nullif($4, ''), was_accepted = was_accepted OR $2 = 'accepted'
		WHERE uuid = $1`, m.ID, m.Status, m.EndedOn, m.EndedFor)
}

// Mandates lists the mandates that the actor gave or was given.
func Mandates(ctx context.Context, tx *store.Tx, page store.History) (store.List[Mandate], error) {
	return store.Paged[Mandate](ctx, tx, page,
		"SELECT mandates.id AS cursor, "+mandateColumns+" FROM mandates WHERE $1 IN (0, principal_id, agent_id)", tx.Actor.Scope())
}

// substituteAgents puts agents in their principals' places, on the day that each order can first
// settle (articles 45 and 46). While an agent is suspended, its principals settle for themselves.
func substituteAgents(ctx context.Context, tx *store.Tx, orders []Order) error {
	inForce, err := mandatesInForceStep.Do(ctx, tx, tx.Date)
	given := inForce[tx.Date]
	if err != nil || len(given) == 0 {
		return err
	}
	for i := range orders {
		o := &orders[i]
		for _, p := range []*Party{&o.Deliverer, &o.Receiver} {
			for _, m := range given[p.Member] {
				m.apply(o, p, max(o.SettlementDate, tx.Date))
			}
		}
	}
	return nil
}

// mandatesGiven are mandates by their principals.
type mandatesGiven map[store.MemberID][]*Mandate

var mandatesInForceStep = store.NewRosterStep(mandatesInForce)

// mandatesInForce gives those that have not ended by the business date.
func mandatesInForce(ctx context.Context, tx *store.Tx, _ []calendar.Date) (map[calendar.Date]mandatesGiven, error) {
	inForce, err := store.All[Mandate](ctx, tx, `
		SELECT principal_id, agent_id, covers, start_date, end_date FROM mandates d JOIN members_view agent ON agent.id = agent_id
		WHERE d.status = 'accepted' AND (end_date IS NULL OR end_date >= $1)
		  AND agent.status = 'admitted' AND agent.kind <> 'issuer'`, tx.Date)
	given := mandatesGiven{}
	for i := range inForce {
		m := &inForce[i]
		given[m.PrincipalID] = append(given[m.PrincipalID], m)
	}
	return map[calendar.Date]mandatesGiven{tx.Date: given}, err
}

func (m *Mandate) apply(o *Order, principal *Party, date calendar.Date) {
	if date < m.StartDate || m.EndDate != 0 && date > m.EndDate || m.movesCustody(o) {
		return
	}
	// An issuer's special accounts are no holder's, and have no counterpart at an agent. Of mere
	// payments, only a claim concerns a custodian, which was paid the proceeds or is owed them.
	if m.Covers != CoversCash && principal.Category.IsHolder() && (o.Quantity > 0 || o.Kind.Has(ViaCustodian)) {
		principal.Custodian = m.AgentID
	}
	if m.Covers != CoversSecurities {
		principal.CashAgent = m.AgentID
	}
}

// movesCustody reports a free transfer between the principal's own accounts and its agent's, which
// is how holdings follow a mandate.
func (m *Mandate) movesCustody(o *Order) bool {
	within := func(p Party) bool { return p.Member == m.PrincipalID || p.Member == m.AgentID }
	return o.Kind == KindTransfer && within(o.Deliverer) && within(o.Receiver)
}
