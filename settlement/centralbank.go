package settlement

import (
	"context"
	"time"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/alert"
	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/store"
)

// Direction is the way that money crosses between the central bank's books and the depository's.
type Direction string

// The directions.
const (
	In  Direction = "in"
	Out Direction = "out"
)

// CashTransfer sets money aside for a member's settlements, or takes it back (articles 36 and 56).
type CashTransfer struct {
	Reference store.Reference `json:"reference"`
	Member    accounts.Code   `json:"member"`
	Direction Direction       `json:"direction" enum:"in,out"`
	Amount    money.Figure    `json:"amount"`
}

// CashTransferred is a cash transfer once it is booked.
type CashTransferred struct {
	ID uuid.UUID `json:"id"`
	CashTransfer
	BusinessDate calendar.Date `json:"business_date"`
}

// TransferCash funds a member's cash account, or draws on it, never below zero.
func TransferCash(ctx context.Context, tx *store.Tx, t CashTransfer) (CashTransferred, error) {
	return store.Once(ctx, tx, "cash transfer", t.Reference, t, func() (CashTransferred, error) {
		dir, err := accounts.Lookup(ctx, tx, []accounts.Code{t.Member}, nil)
		if err != nil {
			return CashTransferred{}, err
		}
		var f problem.Fields
		m := dir.Payee(&f, "member", t.Member)
		problem.OneOf(&f, "direction", t.Direction, In, Out)
		amount := CheckAmount(&f, tx, "amount", t.Amount)
		if f.Count() > 0 {
			return CashTransferred{}, f.Err()
		}
		from, to := accounts.Funding, accounts.Cash(m.ID)
		if t.Direction == Out {
			from, to = to, from
		}
		done := CashTransferred{store.NewID(), t, tx.Date}
		done.Amount = tx.Rules.Currency.Format(amount)
		store.Publish(tx, cashTransferred, done, m.ID, store.CentralBankID)
		return done, accounts.Move(ctx, tx, "cash_transfer", t.Reference, from, to, int64(amount))
	})
}

// ReserveTransfer keeps any cash transfer from having this reference. It is refused if one already has.
func ReserveTransfer(ctx context.Context, tx *store.Tx, reference store.Reference) error {
	_, err := store.Once(ctx, tx, "cash transfer", reference, struct{}{}, func() (struct{}, error) { return struct{}{}, nil })
	return err
}

// CheckAmount reads an amount that must be above zero, and records what is wrong with it.
func CheckAmount(f *problem.Fields, tx *store.Tx, field string, figure money.Figure) money.Amount {
	amount, err := tx.Rules.Currency.Parse(figure)
	if f.Check(field, figure, err) && amount <= 0 {
		f.Add(field, figure, "number.not_positive")
	}
	return amount
}

// NetPosition is what a cycle added to a member's cash, or took from it.
type NetPosition struct {
	Member accounts.Code `json:"member"`
	Amount money.Figure  `json:"amount"`
}

// NetPositions is a cycle with the members' net positions, which add up to zero.
type NetPositions struct {
	Cycle
	NetPositions []NetPosition `json:"net_positions"`
}

const lateAcknowledgement alert.Kind = "late_acknowledgement"

// sendNetPositions gives the central bank what it must book on its side (article 57).
func sendNetPositions(ctx context.Context, tx *store.Tx, key int64, c Cycle, net map[store.MemberID]money.Amount) error {
	var members []store.MemberID
	var amounts []money.Amount
	for member, amount := range net {
		members, amounts = append(members, member), append(amounts, amount)
	}
	err := tx.Do(ctx, "INSERT INTO net_positions SELECT $1, * FROM unnest($2::integer[], $3::bigint[])", key, members, amounts)
	if err != nil {
		return err
	}
	sent, err := withNetPositions(ctx, tx, c)
	store.Publish(tx, CycleCompleted, sent, store.CentralBankID, store.DepositoryID)
	return err
}

func withNetPositions(ctx context.Context, tx *store.Tx, c Cycle) (NetPositions, error) {
	net, err := store.All[NetPosition](ctx, tx, `
		SELECT m.code AS member, figure(n.amount) AS amount
		FROM cycles c JOIN net_positions n ON n.cycle_id = c.id JOIN members_view m ON m.id = n.member_id
		WHERE c.uuid = $1 ORDER BY m.code`, c.ID)
	return NetPositions{c, net}, err
}

// GetCycle gives a cycle and its net positions.
func GetCycle(ctx context.Context, tx *store.Tx, r store.ByID) (NetPositions, error) {
	c, err := store.Find[Cycle](ctx, tx, "cycle.not_found", "SELECT "+cycleColumns+" FROM cycles WHERE uuid = $1", r.ID)
	if err != nil {
		return NetPositions{}, err
	}
	c.derive(tx.Rules.Currency)
	return withNetPositions(ctx, tx, c)
}

// Acknowledge records that the central bank has booked a cycle's net positions. A late
// acknowledgement leaves an alert, even if nobody had yet noticed that it was overdue.
func Acknowledge(ctx context.Context, tx *store.Tx, r store.ByID) (NetPositions, error) {
	if err := FlagUnacknowledged(ctx, tx); err != nil {
		return NetPositions{}, err
	}
	if err := tx.Do(ctx, "UPDATE cycles SET acknowledged_at = $2 WHERE uuid = $1 AND acknowledged_at IS NULL", r.ID, tx.Now); err != nil {
		return NetPositions{}, err
	}
	return GetCycle(ctx, tx, r)
}

type overdue struct {
	Reference     string
	AcknowledgeBy time.Time
}

func unflagged(ctx context.Context, tx *store.Tx) ([]overdue, error) {
	return store.All[overdue](ctx, tx, `
		SELECT reference, acknowledge_by FROM cycles WHERE acknowledged_at IS NULL AND acknowledge_by < $1
		AND NOT EXISTS (SELECT FROM alerts_view WHERE kind = $2 AND subject = reference) ORDER BY id`, tx.Now, lateAcknowledgement)
}

// AcknowledgementOverdue reports whether FlagUnacknowledged has anything to do.
func AcknowledgementOverdue(ctx context.Context, tx *store.Tx) (bool, error) {
	late, err := unflagged(ctx, tx)
	return len(late) > 0, err
}

// FlagUnacknowledged alerts the operator to each cycle that the central bank is late to acknowledge.
func FlagUnacknowledged(ctx context.Context, tx *store.Tx) error {
	late, err := unflagged(ctx, tx)
	for _, c := range late {
		detail := message.New("cycle.not_acknowledged",
			c.Reference, c.AcknowledgeBy.In(tx.Rules.Zone()).Format(message.TimeLayout))
		if err := alert.Raise(ctx, tx, store.DepositoryID, lateAcknowledgement, c.Reference, detail); err != nil {
			return err
		}
	}
	return err
}
