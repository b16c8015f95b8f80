package register

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
)

// The business days that custodians have to answer: where the issuer names no deadline, and at most.
const (
	usualAnswerDays = 10
	maxAnswerDays   = 60
)

// IdentificationRequest asks the custodians who holds a security (article 33).
type IdentificationRequest struct {
	Reference    store.Reference `json:"reference"`
	ISIN         isin.ISIN       `json:"isin"`
	Statutes     string          `json:"statutes"               doc:"The clause of the issuer's statutes that lets it identify its holders."`
	PositionDate calendar.Date   `json:"position_date,omitzero" doc:"Positions are taken at this day's close. If it is today or left out, as they stand."`
	Deadline     calendar.Date   `json:"deadline,omitzero"      doc:"Answers are taken until this day's close. Ten business days ahead, if left out."`
}

// Identification is a request and how far it has been answered. It names no holder.
type Identification struct {
	ID uuid.UUID `json:"id"`
	IdentificationRequest
	Issuer      accounts.Code `json:"issuer"`
	Status      string        `json:"status" enum:"open,closed,cancelled"`
	RequestedOn calendar.Date `json:"requested_on"`
	ClosedOn    calendar.Date `json:"closed_on,omitzero"`
	Quantity    int64         `json:"quantity"   doc:"In the positions asked about. A custodian sees its own only."`
	Identified  int64         `json:"identified" doc:"Of those, how many have a holder's name."`

	CancelledBecause        string           `json:"cancelled_because,omitzero"`
	CancelledBecauseMessage *message.Message `json:"cancelled_because_message,omitzero"`

	Key      int64          `json:"-"`
	IssuerID store.MemberID `json:"-"`
}

// In this, $1 is the member who looks, or 0 for an overseer.
const identificationsQuery = `
	SELECT i.id AS cursor, i.id AS key, i.uuid AS id, i.reference, s.isin, i.statutes, i.position_date, i.deadline, i.requested_on,
	       i.closed_on,
	       i.issuer_id, m.code AS issuer, p.quantity, p.identified, i.cancelled_because, i.cancelled_because_message,
	       CASE WHEN i.closed_on IS NULL THEN 'open' WHEN i.cancelled_because IS NULL THEN 'closed' ELSE 'cancelled' END AS status
	FROM identifications i JOIN securities_view s ON s.id = i.security_id JOIN members_view m ON m.id = i.issuer_id,
	LATERAL (SELECT sum(quantity)::bigint AS quantity, sum(identified)::bigint AS identified FROM identified_positions
	         WHERE identification_id = i.id AND $1 IN (0, i.issuer_id, custodian_id)) p
	WHERE ($1 IN (0, i.issuer_id) OR p.quantity > 0)`

func findIdentification(ctx context.Context, tx *store.Tx, viewer store.MemberID, id uuid.UUID) (Identification, error) {
	return store.Find[Identification](ctx, tx, "identification.not_found", identificationsQuery+" AND i.uuid = $2", viewer, id)
}

// Identify opens an identification, and asks each custodian. A house position is the member's own,
// and is answered at once. The issuer knows the holders of its own account.
func Identify(ctx context.Context, tx *store.Tx, r IdentificationRequest) (Identification, error) {
	return store.Once(ctx, tx, "identification", r.Reference, r, func() (Identification, error) {
		r.PositionDate, r.Deadline = cmp.Or(r.PositionDate, tx.Date), cmp.Or(r.Deadline, tx.Calendar.Add(tx.Date, usualAnswerDays))
		s, err := r.check(ctx, tx)
		if err != nil {
			return Identification{}, err
		}
		if err := checkRoom(ctx, tx, s); err != nil {
			return Identification{}, err
		}
		id := store.NewID()
		err = tx.Do(ctx, `
			WITH opened AS (
				INSERT INTO identifications (uuid, reference, security_id, issuer_id, statutes, position_date, requested_on, deadline)
				VALUES ($1, $2, $3, $4, $5, $6, $7, $8) RETURNING id),
			asked AS (
				INSERT INTO identified_positions (identification_id, custodian_id, category, quantity, identified)
				SELECT opened.id, a.member_id, a.category, sum(held), CASE a.category WHEN 'house' THEN sum(held) ELSE 0 END
				FROM opened, accounts_view a, balance_on(a.id, $6) held
				WHERE a.security_id = $3 AND a.member_id <> $4 AND held > 0 AND `+ofHolders+` GROUP BY 1, 2, 3 RETURNING *),
			own AS MATERIALIZED (SELECT *, nextval('holders_id_seq') AS holder_id FROM asked WHERE category = 'house'),
			named AS (INSERT INTO holders (id, identifier, name) SELECT holder_id, m.code, m.name
			FROM own JOIN members_view m ON m.id = custodian_id)
			INSERT INTO identified_holders SELECT identification_id, holder_id, id, quantity FROM own`,
			id, r.Reference, s.ID, s.IssuerID, r.Statutes, r.PositionDate, tx.Date, r.Deadline)
		if err != nil {
			return Identification{}, err
		}
		return announce(ctx, tx, id, identificationOpened, identificationRequested)
	})
}

func (r IdentificationRequest) check(ctx context.Context, tx *store.Tx) (*accounts.Security, error) {
	dir, err := accounts.Lookup(ctx, tx, nil, []isin.ISIN{r.ISIN})
	if err != nil {
		return nil, err
	}
	if _, err := dir.Sender(); err != nil {
		return nil, err
	}
	var f problem.Fields
	s := dir.Security(&f, "isin", r.ISIN)
	switch {
	case s == nil:
	case s.IssuerID != tx.Actor.Member:
		return nil, problem.New(problem.Forbidden, "identification.only_for_issuer", s.Issuer, s.ISIN)
	case s.Treasury: // Any other bond may lead to votes, which the issuer's statutes say.
		f.Add("isin", r.ISIN, "identification.of_sovereign_debt")
	}
	f.Text("statutes", r.Statutes, maxText)
	if r.PositionDate < tx.FirstDate() || r.PositionDate > tx.Date {
		f.Add("position_date", r.PositionDate, "identification.position_date_out_of_range", tx.FirstDate(), tx.Date)
	}
	last := tx.Calendar.Add(tx.Date, maxAnswerDays)
	if r.Deadline <= tx.Date || r.Deadline > last || !tx.Calendar.IsBusinessDay(r.Deadline) {
		f.Add("deadline", r.Deadline, "date.not_business_day_between", tx.Date, last)
	}
	return s, f.Err()
}

// maxOpen is how many identifications of one security can be open at once. Each makes work for every custodian.
const maxOpen = 5

func checkRoom(ctx context.Context, tx *store.Tx, s *accounts.Security) error {
	if err := tx.Lock(ctx, store.IdentificationLock); err != nil {
		return err
	}
	open, _, err := store.One[int](ctx, tx, "SELECT count(*) FROM identifications WHERE security_id = $1 AND closed_on IS NULL", s.ID)
	if open >= maxOpen {
		return problem.New(problem.Conflict, "identification.too_many_open", s.ISIN, open)
	}
	return err
}

// announce tells the issuer of an identification, and each custodian that has holders left to name of its own part.
func announce(ctx context.Context, tx *store.Tx, id uuid.UUID, toIssuer, toCustodians store.TopicOf[Identification],
) (Identification, error) {
	whole, err := findIdentification(ctx, tx, 0, id)
	if err != nil {
		return whole, err
	}
	store.Publish(tx, toIssuer, whole, whole.IssuerID)
	type part struct {
		CustodianID          store.MemberID
		Quantity, Identified int64
	}
	parts, err := store.All[part](ctx, tx, `
		SELECT custodian_id, sum(quantity)::bigint AS quantity, sum(identified)::bigint AS identified FROM identified_positions
		WHERE identification_id = $1 GROUP BY 1 HAVING sum(identified) < sum(quantity)`, whole.Key)
	for _, p := range parts {
		own := whole
		own.Quantity, own.Identified = p.Quantity, p.Identified
		store.Publish(tx, toCustodians, own, p.CustodianID)
	}
	return whole, err
}

// CloseIdentifications ends, at the close, those whose deadline has come.
func CloseIdentifications(ctx context.Context, tx *store.Tx) (err error) {
	defer problem.While(&err, "closing the identifications due by %s", tx.Date)
	closed, err := store.All[uuid.UUID](ctx, tx,
		"UPDATE identifications SET closed_on = $1 WHERE closed_on IS NULL AND deadline <= $1 RETURNING uuid", tx.Date)
	for _, id := range closed {
		if _, err := announce(ctx, tx, id, identificationClosed, identificationMissed); err != nil {
			return err
		}
	}
	return err
}

// Identifications lists those that the actor asked for, or is asked to answer.
func Identifications(ctx context.Context, tx *store.Tx, page store.History) (store.List[Identification], error) {
	return store.Paged[Identification](ctx, tx, page, identificationsQuery, tx.Actor.Scope())
}

// Progress is an identification, position by position.
type Progress struct {
	Identification
	Positions []AskedPosition `json:"positions"`
}

// AskedPosition is a position whose holders are asked for, in both forms together.
type AskedPosition struct {
	Key        int64             `json:"-"`
	Custodian  accounts.Code     `json:"custodian"`
	Category   accounts.Category `json:"category"`
	Quantity   int64             `json:"quantity"`
	Identified int64             `json:"identified"`
}

// GetIdentification gives an identification, and who has answered for how much.
func GetIdentification(ctx context.Context, tx *store.Tx, r store.ByID) (Progress, error) {
	i, err := findIdentification(ctx, tx, tx.Actor.Scope(), r.ID)
	if err != nil {
		return Progress{}, err
	}
	positions, err := store.All[AskedPosition](ctx, tx, `
		SELECT p.id AS key, m.code AS custodian, category, quantity, identified
		FROM identified_positions p JOIN members_view m ON m.id = custodian_id
		WHERE identification_id = $1 AND $2 IN (0, $3, custodian_id) ORDER BY 2, 3`, i.Key, tx.Actor.Scope(), i.IssuerID)
	return Progress{i, positions}, err
}
