package corporate

import (
	"context"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/problem"
	"csd/internal/store"
)

// CertificateRequest asks for a certificate of the rights that part of a position has in an event.
type CertificateRequest struct {
	OfEvent
	Reference store.Reference `json:"reference"`
	Quantity  int64           `json:"quantity"`
	accounts.SubAccount
}

// Certificate stands for the presentation of securities, or of their coupons (article 34).
type Certificate struct {
	ID          uuid.UUID         `json:"id"`
	Event       uuid.UUID         `json:"event"`
	Number      int64             `json:"number" doc:"Counts from 1 for each event, with no gap."`
	Reference   store.Reference   `json:"reference"`
	ISIN        isin.ISIN         `json:"isin"`
	Member      accounts.Code     `json:"member"`
	Category    accounts.Category `json:"category"`
	Form        accounts.Form     `json:"form"`
	Quantity    int64             `json:"quantity"`
	IssuedOn    calendar.Date     `json:"issued_on"`
	SignedOffOn calendar.Date     `json:"signed_off_on,omitzero"`

	MemberID store.MemberID `json:"-"`
}

const certificatesQuery = `
	SELECT c.number AS cursor, c.uuid AS id, e.uuid AS event, c.number, c.reference, s.isin, a.member_id, m.code AS member,
	       a.category, a.form, c.quantity, c.issued_on, c.signed_off_on
	FROM certificates c JOIN events e ON e.id = c.event_id JOIN securities_view s ON s.id = e.security_id
	JOIN accounts_view a ON a.id = c.account_id JOIN members_view m ON m.id = a.member_id WHERE `

// IssueCertificate certifies part of what the actor held at an event's record date. No part is certified twice.
func IssueCertificate(ctx context.Context, tx *store.Tx, r CertificateRequest) (Certificate, error) {
	return store.Once(ctx, tx, "certificate", r.Reference, r, func() (Certificate, error) {
		e, err := GetEvent(ctx, tx, r.OfEvent)
		if err != nil {
			return Certificate{}, err
		}
		if e.ReversedBecause != "" {
			return Certificate{}, problem.New(problem.Conflict, "certificate.event_gives_no_rights", e.Status)
		}
		if !e.final() {
			return Certificate{}, problem.New(problem.Conflict, "certificate.before_record_date", e.Status)
		}
		if err := tx.Lock(ctx, store.CertificatesLock.For(e.Key)); err != nil {
			return Certificate{}, err
		}
		account, err := r.check(ctx, tx, &e)
		if err != nil {
			return Certificate{}, err
		}
		id := store.NewID()
		err = tx.Do(ctx, `
			INSERT INTO certificates (event_id, number, uuid, reference, account_id, quantity, issued_on)
			SELECT $1, coalesce(max(number), 0) + 1, $2, $3, $4, $5, $6 FROM certificates WHERE event_id = $1`,
			e.Key, id, r.Reference, account, r.Quantity, tx.Date)
		if err != nil {
			return Certificate{}, err
		}
		c, _, err := store.One[Certificate](ctx, tx, certificatesQuery+"c.uuid = $1", id)
		store.Publish(tx, certificateIssued, c, c.MemberID, e.IssuerID, e.AgentID)
		return c, err
	})
}

// check gives the account whose entitlement covers the certificate.
func (r CertificateRequest) check(ctx context.Context, tx *store.Tx, e *Event) (account int32, err error) {
	dir, err := accounts.Lookup(ctx, tx, nil, nil)
	if err != nil {
		return 0, err
	}
	s, _, err := e.securities(ctx, tx)
	if err != nil {
		return 0, err
	}
	var f problem.Fields
	key := r.Key(&f, "category", tx, dir.Self(), s)
	accounts.CheckQuantity(&f, "quantity", r.Quantity)
	if f.Count() > 0 {
		return 0, f.Err()
	}
	type cover struct {
		Account         int32
		Held, Certified int64
	}
	c, _, err := store.One[cover](ctx, tx, `
		SELECT a.id AS account, n.quantity AS held,
		       (SELECT sum(quantity)::bigint FROM certificates WHERE event_id = $1 AND account_id = a.id) AS certified
		FROM accounts_view a JOIN entitlements n ON n.event_id = $1 AND n.account_id = a.id
		WHERE (a.member_id, coalesce(a.security_id, 0), a.category, a.form) = ($2, $3, $4, $5)`,
		e.Key, key.Member, key.Security, key.Category, key.Form)
	if err == nil && r.Quantity > c.Held-c.Certified {
		err = problem.InField("quantity", r.Quantity, "certificate.exceeds_entitlement",
			c.Held, key.Category, key.Form, c.Certified)
	}
	return c.Account, err
}

// Certificates lists an event's certificates by number: a member's own, or all for the issuer and the overseers.
func Certificates(ctx context.Context, tx *store.Tx, q PageOfEvent) (store.List[Certificate], error) {
	e, err := GetEvent(ctx, tx, q.OfEvent)
	if err != nil {
		return store.List[Certificate]{}, err
	}
	return store.Paged[Certificate](ctx, tx, q.History, certificatesQuery+"c.event_id = $1 AND $2 IN (0, a.member_id)",
		e.Key, e.scope(tx.Actor))
}

// SignOff records that a certificate has been presented to the issuer or its agent. The first date stands.
func SignOff(ctx context.Context, tx *store.Tx, r store.ByID) (Certificate, error) {
	c, err := store.Find[Certificate](ctx, tx, "certificate.not_found",
		certificatesQuery+"c.uuid = $1 AND $2 IN (e.issuer_id, s.agent_id) FOR UPDATE OF c", r.ID, tx.Actor.Member)
	if err != nil || c.SignedOffOn != 0 {
		tx.Discard()
		return c, err
	}
	c.SignedOffOn = tx.Date
	store.Publish(tx, certificateSignedOff, c, c.MemberID, tx.Actor.Member)
	return c, tx.Do(ctx, "UPDATE certificates SET signed_off_on = $2 WHERE uuid = $1", c.ID, c.SignedOffOn)
}
