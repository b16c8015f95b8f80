package messages

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/shopspring/decimal"

	"csd/accounts"
	"csd/api/iso"
	"csd/internal/isin"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/matching"
	"csd/settlement"
)

// incoming is a member's message while it is being handled.
type incoming struct {
	iso.Message
	*recipient
	account accounts.SubAccount
}

// Receive does what a message asks, and gives its status message. Reject words its refusals.
func Receive(ctx context.Context, tx *store.Tx, m iso.Message) (_ iso.Output, err error) {
	defer problem.While(&err, "handling message %s", m.Reference)
	l, err := open(ctx, tx, m)
	if err != nil {
		return iso.Output{}, err
	}
	var answer iso.Document
	switch {
	case m.Copy:
		answer, err = l.answerCopy(ctx)
	case m.Function == iso.Cancel:
		answer, err = l.cancel(ctx)
	case m.Function == iso.Modify:
		answer, err = l.modify(ctx)
	default:
		answer, err = l.instruct(ctx)
	}
	if err != nil {
		return iso.Output{}, err
	}
	return l.write(m.Standard, answer)
}

// open checks that a message is the actor's own, and asks for nothing that cannot be done.
func open(ctx context.Context, tx *store.Tx, m iso.Message) (*incoming, error) {
	to, err := loadRecipient(ctx, tx, "", nil, nil)
	if err != nil {
		return nil, err
	}
	self := to.member.Code
	if m.Sender != (iso.Party{}) {
		if sender, err := memberOf(ctx, tx, m.Sender); err != nil {
			return nil, err
		} else if sender != self {
			return nil, refuse(problem.Forbidden, iso.Other, "iso.wrong_sender", m.Sender, self)
		}
	}
	own, err := iso.ParseAccount(m.Account, string(self))
	switch {
	case err != nil:
		return nil, refuse(problem.Invalid, iso.WrongAccount, "iso.account_refused", m.Account, err)
	case own.Member != string(self):
		return nil, refuse(problem.Forbidden, iso.WrongAccount, "iso.account_not_senders", m.Account, self)
	case len(m.Unsupported) > 0 && !m.Copy:
		return nil, unsupported(m.Unsupported)
	}
	return &incoming{m, to, accounts.SubAccount{Category: accounts.Category(own.Category), Form: accounts.Form(own.Form)}}, nil
}

// memberOf gives the code of the member that a party names. One that is unknown is left as it was written.
func memberOf(ctx context.Context, tx *store.Tx, p iso.Party) (accounts.Code, error) {
	if p.BIC == "" {
		return accounts.Code(p.String()), nil
	}
	return accounts.CodeOfBIC(ctx, tx, p.BIC)
}

// answerCopy answers a copy with the status of its original, and never acts on it.
func (l *incoming) answerCopy(ctx context.Context) (iso.Document, error) {
	l.tx.Discard()
	if l.Function == iso.New {
		if original, err := find(ctx, l.tx, l.Reference); problem.TypeOf(err) != problem.NotFound {
			return l.status(ctx, original, err)
		}
	}
	return nil, refuse(problem.Invalid, iso.Other, "iso.copy")
}

func (l *incoming) instruct(ctx context.Context) (iso.Document, error) {
	in := l.Instruction
	counterparty, err := memberOf(ctx, l.tx, in.Counterparty)
	if err != nil {
		return nil, err
	}
	if counterparty == "" && in.Counterparty.BIC != "" {
		return nil, problem.InField("counterparty", in.Counterparty.BIC, "member.unknown_bic")
	}
	quantity, err := l.units(ctx)
	if err != nil {
		return nil, err
	}
	if in.Operation == iso.Transfer {
		order, err := l.transfer(ctx, counterparty, quantity)
		return l.status(ctx, subject{transfer: &order}, err)
	}
	i := matching.Instruction{
		Terms: matching.Terms{
			Reference: store.Reference(l.Reference), Direction: matching.Direction(in.Direction), Counterparty: counterparty,
			ISIN: in.ISIN, Quantity: quantity, TradeDate: in.TradeDate, SettlementDate: in.SettlementDate,
			Operation: matching.Operation(in.Operation), Form: l.account.Form, CommonReference: in.CommonReference,
			Trade: store.Reference(in.Trade), ReturnDate: in.ReturnDate, ReturnAmount: in.ReturnAmount.Figure,
		},
		Currency: in.ReturnAmount.Currency, Category: l.account.Category, Hold: in.Hold,
		Partial: in.Partial, Priority: settlement.Priority(in.Priority),
	}
	if in.Payment == iso.Against {
		i.Amount, i.Currency = in.Amount.Figure, in.Amount.Currency
	}
	record, err := matching.Instruct(ctx, l.tx, i)
	taken := subject{instruction: &record}
	if err == nil && len(in.Links) > 0 && !l.tx.Repeat() {
		err = link(ctx, l.tx, taken, in.Links)
	}
	return l.status(ctx, taken, err)
}

// units gives the instruction's quantity in whole securities.
func (l *incoming) units(ctx context.Context) (int64, error) {
	in := l.Instruction
	var par decimal.Decimal
	if in.Quantity.Kind == iso.Face {
		dir, err := accounts.Lookup(ctx, l.tx, nil, []isin.ISIN{in.ISIN})
		if err != nil {
			return 0, err
		}
		var f problem.Fields
		s := dir.SecurityNamed(in.ISIN)
		if s == nil {
			dir.Security(&f, "isin", in.ISIN)
			return 0, f.Err()
		}
		par = s.ParValue.OrZero()
	}
	units, err := in.Quantity.Units(par)
	if err != nil {
		return 0, problem.InFieldOf("quantity", in.Quantity.Figure, err)
	}
	return units, nil
}

// transfer orders a delivery that needs only the holder's word (COSOB regulation 03-01, article 24).
func (l *incoming) transfer(ctx context.Context, receiver accounts.Code, quantity int64) (settlement.Record, error) {
	in := l.Instruction
	to, err := iso.ParseAccount(in.CounterpartyAccount, string(receiver))
	switch {
	case l.tx.Actor.Role != store.Member:
		err = refuse(problem.Forbidden, iso.WrongOperation, "transfer.not_by_member")
	case in.Direction != iso.Deliver || in.Payment != iso.Free:
		err = refuse(problem.Invalid, iso.WrongOperation, "transfer.not_free_delivery")
	case in.Hold || in.Partial || in.Priority == iso.High || len(in.Links) > 0 || in.ReturnDate != 0:
		err = refuse(problem.Invalid, iso.Other, "transfer.takes_no_conditions")
	case err != nil || to.Member != string(receiver):
		err = refuse(problem.Invalid, iso.WrongCounterparty, "transfer.account_not_receivers", in.CounterpartyAccount, receiver)
	case strings.Count(in.CounterpartyAccount, "/") == 2 && to.Form != string(l.account.Form):
		err = refuse(problem.Invalid, iso.WrongAccount, "transfer.changes_form")
	}
	if err != nil {
		return settlement.Record{}, err
	}
	return settlement.OrderTransfer(ctx, l.tx, settlement.Transfer{
		Reference: store.Reference(l.Reference), ISIN: in.ISIN, Quantity: quantity, SubAccount: l.account,
		Receiver: receiver, ReceiverCategory: accounts.Category(to.Category), SettlementDate: in.SettlementDate,
	})
}

func (l *incoming) cancel(ctx context.Context) (iso.Document, error) {
	s, err := find(ctx, l.tx, l.Target)
	if err != nil {
		return nil, err
	}
	if s.instruction != nil {
		*s.instruction, err = matching.Cancel(ctx, l.tx, s.own())
	} else {
		*s.transfer, err = settlement.RequestCancellation(ctx, l.tx, s.order())
	}
	if p, refused := errors.AsType[*problem.Problem](err); refused && p.Type == problem.Conflict {
		return nil, l.denial(ctx, p)
	}
	state := iso.Cancelled.Because(iso.Reason{Code: iso.CancelledByMember})
	if s.orderStatus() == settlement.Pending {
		state = iso.CancellationPending.Because(iso.Reason{Code: iso.AwaitingCounterparty})
	}
	return iso.CancellationStatus{Request: l.Reference, Target: l.Target, State: state}, err
}

// denial says why it is too late to cancel. The cancellation has waited for any cycle, so what it reads is final.
func (l *incoming) denial(ctx context.Context, why *problem.Problem) error {
	s, err := find(ctx, l.tx, l.Target)
	code := iso.AlreadyCancelled
	if err == nil && s.orderStatus() == settlement.Settled {
		code = iso.AlreadySettled
	}
	return cmp.Or[error](err, &refusal{why, iso.Denied.Because(iso.Reason{Code: code, Text: why.Detail})})
}

// modify makes all of a message's changes, or none. It answers with the status of the last instruction.
func (l *incoming) modify(ctx context.Context) (iso.Document, error) {
	var s subject
	var err error
	for _, m := range l.Modifications {
		s, err = find(ctx, l.tx, m.Target)
		if err != nil {
			return nil, err
		}
		if err := s.change(ctx, l.tx, m); err != nil {
			return nil, err
		}
	}
	s, err = find(ctx, l.tx, string(s.reference()))
	return l.status(ctx, s, err)
}
