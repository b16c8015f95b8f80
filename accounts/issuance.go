package accounts

import (
	"context"

	"github.com/google/uuid"

	"csd/internal/access"
	"csd/internal/alert"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
)

// Lodgement asks to bring securities into a member's account from outside the books, or to take them out.
type Lodgement struct {
	Reference store.Reference `json:"reference"`
	ISIN      isin.ISIN       `json:"isin"`
	Member    Code            `json:"member"`
	Quantity  int64           `json:"quantity"`
	SubAccount
}

// Lodged is a lodgement once it is booked.
type Lodged struct {
	ID uuid.UUID `json:"id"`
	Lodgement
	BusinessDate calendar.Date `json:"business_date"`
}

// lodgementKind is one of the four ways in and out of the books.
type lodgementKind struct {
	cause     Cause
	topic     store.TopicOf[Lodged]
	inward    bool
	bookEntry bool
}

var (
	issuance = lodgementKind{cause: "issuance", topic: securitiesIssued, inward: true, bookEntry: true}
	deposit  = lodgementKind{cause: "deposit", topic: securitiesDeposited, inward: true}
)

// Issue creates book-entry securities against the issue account, and credits them (article 15).
func Issue(ctx context.Context, tx *store.Tx, l Lodgement) (Lodged, error) {
	return l.book(ctx, tx, issuance)
}

// Cancel destroys book-entry securities that lie in their issuer's cancellation account (article 22).
func Cancel(ctx context.Context, tx *store.Tx, l Lodgement) (Lodged, error) {
	if l.Category != "" && l.Category != Cancellation {
		return Lodged{}, problem.InField("category", l.Category, "issuance.not_cancellation_account")
	}
	l.Category = Cancellation
	return l.book(ctx, tx, lodgementKind{cause: "cancellation", topic: securitiesCancelled, bookEntry: true})
}

// Deposit credits securities that have reached the vault, or the depository's account abroad (articles 17, 18 and 23).
func Deposit(ctx context.Context, tx *store.Tx, l Lodgement) (Lodged, error) {
	return l.book(ctx, tx, deposit)
}

// Withdraw debits securities that leave the vault, or the depository's account abroad (article 23).
func Withdraw(ctx context.Context, tx *store.Tx, l Lodgement) (Lodged, error) {
	return l.book(ctx, tx, lodgementKind{cause: "withdrawal", topic: securitiesWithdrawn})
}

func (l Lodgement) book(ctx context.Context, tx *store.Tx, p lodgementKind) (Lodged, error) {
	return store.Once(ctx, tx, store.ReceiptKind(p.cause), l.Reference, l, func() (Lodged, error) {
		dir, err := Lookup(ctx, tx, []Code{l.Member}, []isin.ISIN{l.ISIN})
		if err != nil {
			return Lodged{}, err
		}
		if self := dir.Self(); tx.Actor.Role == store.Member && (self.Code != l.Member || self.Status == Suspended) {
			return Lodged{}, problem.New(problem.Forbidden, "issuance.only_holder_withdraws", l.Member)
		}
		var f problem.Fields
		member := dir.Member
		if p.inward {
			member = dir.Active
		}
		m, s := member(&f, "member", l.Member), dir.Movable(&f, "isin", l.ISIN)
		account := l.Key(&f, "category", tx, m, s)
		CheckQuantity(&f, "quantity", l.Quantity)
		if s != nil && p.bookEntry != (s.Custody == BookEntry) {
			f.Add("isin", l.ISIN, "issuance.wrong_custody", s.Custody)
		}
		if f.Count() > 0 {
			return Lodged{}, f.Err()
		}
		from, to := account, s.Control()
		if p.inward {
			from, to = to, from
			if err := access.RequireApproval(ctx, tx); err != nil {
				return Lodged{}, err
			}
		}
		lodged := Lodged{store.NewID(), l, tx.Date}
		lodged.SubAccount = SubAccount{account.Category, account.Form}
		if err := Move(ctx, tx, p.cause, l.Reference, from, to, l.Quantity); err != nil {
			return Lodged{}, err
		}
		store.Publish(tx, p.topic, lodged, m.ID)
		if tx.Actor.Role == store.Member {
			return lodged, lodged.tellOperator(ctx, tx, p.topic)
		}
		return lodged, nil
	})
}

const withdrawalToHandOver alert.Kind = "withdrawal"

// tellOperator brings a member's withdrawal to the one who must hand the securities over, or the next count is a break.
func (l Lodged) tellOperator(ctx context.Context, tx *store.Tx, topic store.TopicOf[Lodged]) error {
	store.Publish(tx, topic, l, store.DepositoryID)
	return alertOnce(ctx, tx, withdrawalToHandOver, l.Member, message.New(
		"issuance.hand_over", l.Member, l.Quantity, l.ISIN))
}
