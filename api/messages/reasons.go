package messages

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"csd/api/iso"
	"csd/internal/calendar"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/store"
	"csd/matching"
	"csd/settlement"
)

// refusal is a problem that already knows its state and its reasons.
type refusal struct {
	cause *problem.Problem
	state iso.State
}

func (r *refusal) Error() string { return r.cause.Detail }
func (r *refusal) Unwrap() error { return r.cause }

func refuse(t problem.Type, code iso.Code, key message.Key, args ...any) error {
	cause := problem.Of(t, message.New(key, args...))
	return &refusal{cause, iso.Rejected.Because(iso.Reason{Code: code, Text: cause.Detail})}
}

func unsupported(conditions []string) error {
	all := message.New("iso.unsupported", strings.Join(conditions, "; "))
	r := &refusal{problem.Of(problem.Invalid, all), iso.Rejected.Because()}
	for _, condition := range conditions {
		one := message.New("iso.unsupported", condition)
		r.state.Reasons = append(r.state.Reasons, iso.Reason{Code: iso.Other, Text: one.Error()})
	}
	return r
}

// WordRefusal words the refusal of a message, which is a problem, as its status message.
func WordRefusal(ctx context.Context, tx *store.Tx, h iso.Heading, why error, r Repertoire) (iso.Output, error) {
	to, err := loadRecipient(ctx, tx, "", nil, nil)
	if err != nil {
		return iso.Output{}, err
	}
	state := rejection(why)
	switch h.Function {
	case iso.Cancel:
		return to.write(h.Standard, iso.CancellationStatus{Request: h.Reference, Target: h.Target, State: state})
	case iso.Modify:
		if !r.hasModificationStatus(h) {
			// It cites nothing: its reference may be its instruction's, under which this would read as the rejection of that.
			return to.write(h.Standard, iso.Status{States: []iso.State{state}})
		}
		return to.write(h.Standard, iso.ModificationStatus{Request: h.Reference, State: state})
	case iso.Elect, iso.CancelElection:
		return to.write(h.Standard, iso.ElectionStatus{Request: h, State: state})
	default:
		return to.write(h.Standard, iso.Status{Reference: h.Reference, States: []iso.State{state}})
	}
}

// InFile makes a refusal say which message of a file it is about. It leaves any other error as it is.
func InFile(position int, why error) error {
	cause, refused := errors.AsType[*problem.Problem](why)
	if !refused {
		return why
	}
	state := rejection(why)
	state.Reasons[0].Text = message.New("iso.in_file", position, state.Reasons[0].Text).Error()
	return &refusal{cause, state}
}

func rejection(why error) iso.State {
	if r, ok := errors.AsType[*refusal](why); ok {
		return r.state
	}
	if unread, ok := errors.AsType[*iso.Error](why); ok {
		return iso.Rejected.Because(unread.Reason)
	}
	p, _ := errors.AsType[*problem.Problem](why)
	state := iso.Rejected.Because()
	for _, f := range p.Fields {
		state.Reasons = append(state.Reasons, iso.Reason{Code: codeOf(strings.TrimPrefix(f.Location, "body.")), Text: f.String()})
	}
	switch {
	case len(state.Reasons) > 0:
		return state
	case p.Type == problem.ReferenceReused:
		return iso.Rejected.Because(iso.Reason{Code: iso.WrongReference, Text: p.Detail})
	}
	return iso.Rejected.Because(iso.Reason{Code: iso.Other, Text: p.Detail})
}

var fieldCodes = map[string]iso.Code{
	"reference": iso.WrongReference, "direction": iso.WrongDirection, "operation": iso.WrongOperation,
	"counterparty": iso.WrongCounterparty, "receiver": iso.WrongCounterparty, "receiver_category": iso.WrongCounterparty,
	"isin": iso.WrongSecurity, "quantity": iso.WrongQuantity, "rights": iso.WrongQuantity,
	"category": iso.WrongAccount, "form": iso.WrongAccount,
	"amount": iso.WrongAmount, "currency": iso.WrongCurrency,
	"trade_date": iso.WrongTradeDate, "settlement_date": iso.WrongSettlementDate, "common_reference": iso.WrongCommonRef,
}

// codeOf gives the reason that a field of a request is when it is wrong, or differs from the counterparty's.
func codeOf(field string) iso.Code { return cmp.Or(fieldCodes[field], iso.Other) }

// statesOf words where an instruction stands in pairing.
func statesOf(s matching.Standing) []iso.State {
	switch {
	case s.Status == matching.Matched:
		return []iso.State{iso.Accepted.Because(), iso.Matched.Because()}
	case s.Reason == matching.NearMiss:
		differs := iso.Reason{
			Code: codeOf(string(s.Differs)),
			Text: "the counterparty's instruction differs in its " + strings.ReplaceAll(string(s.Differs), "_", " "),
		}
		return []iso.State{iso.Accepted.Because(), iso.Unmatched.Because(differs)}
	case s.Status == matching.Unmatched:
		return []iso.State{iso.Accepted.Because(), iso.Unmatched.Because(iso.Reason{Code: iso.NoCounterpart})}
	case s.Status == matching.Rejected:
		return []iso.State{iso.Rejected.Because(iso.Reason{Code: iso.TooLate, Text: cmp.Or(s.Detail, "it did not pair in time")})}
	case s.Reason == matching.ByEvent:
		return []iso.State{iso.Cancelled.Because(iso.Reason{Code: iso.CancelledByEvent, Text: s.Detail})}
	case s.Reason == matching.BySender:
		return []iso.State{iso.Cancelled.Because(iso.Reason{Code: iso.CancelledByMember})}
	}
	return []iso.State{iso.Cancelled.Because(iso.Reason{Code: iso.CancelledBySystem, Text: s.Detail})}
}

// waiting words an order that has yet to settle. It is failing once its date has passed.
func waiting(order *settlement.Terms, today calendar.Date, reasons ...iso.Reason) iso.State {
	stage, otherwise := iso.Pending, iso.AwaitingDate
	if today > order.SettlementDate {
		stage, otherwise = iso.Failing, iso.AwaitingCycle
	}
	if len(reasons) == 0 {
		return stage.Because(iso.Reason{Code: otherwise})
	}
	return stage.Because(reasons...)
}

// waitingNow words why a pending order waits at present, for one of its sides.
func waitingNow(order settlement.Record, today calendar.Date, delivers bool) iso.State {
	reason := order.Reason
	if order.OnHold() {
		reason = settlement.Held
	} else if reason == settlement.Held {
		reason = ""
	}
	return waiting(&order.Terms, today, reasonsOf(reason, delivers, order)...)
}

// reasonsOf words why an order waits, for one of its sides. The record says who holds it.
func reasonsOf(reason settlement.Reason, delivers bool, r settlement.Record) (reasons []iso.Reason) {
	blame := func(applies, deliverer bool, own, counterparty iso.Code) {
		if applies && deliverer == delivers {
			reasons = append(reasons, iso.Reason{Code: own})
		} else if applies {
			reasons = append(reasons, iso.Reason{Code: counterparty})
		}
	}
	both := reason == settlement.LacksBoth
	blame(both || reason == settlement.LacksSecurities, true, iso.LacksSecurities, iso.CounterpartyLacksSecurities)
	blame(both || reason == settlement.LacksCash, false, iso.LacksCash, iso.CounterpartyLacksCash)
	if reason == settlement.Held && r.OperatorHolds {
		reasons = append(reasons, heldByOperator)
	}
	if reason == settlement.Held && r.Kind.Has(settlement.OneSided) {
		r.ReceiverHolds = false // Its sender holds it for both sides.
	}
	blame(reason == settlement.Held && (r.DelivererHolds || r.DelivererAgentHolds), true, iso.OnHold, iso.CounterpartyOnHold)
	blame(reason == settlement.Held && (r.ReceiverHolds || r.ReceiverAgentHolds), false, iso.OnHold, iso.CounterpartyOnHold)
	switch {
	case reason == settlement.Linked:
		return []iso.Reason{{Code: iso.LinkedPending}}
	case reason == settlement.Frozen:
		return []iso.Reason{{Code: iso.SecuritiesBlocked, Text: "what it would deliver or pay is frozen"}}
	case reason == settlement.OverCap:
		return []iso.Reason{{Code: iso.Other, Text: "the payment is over the cap of a mandate"}}
	case reason == settlement.NotPlaced:
		return []iso.Reason{{Code: iso.Other, Text: "the securities are not placed with the agent"}}
	case reason == settlement.Suspended:
		return []iso.Reason{{Code: iso.SecuritiesBlocked, Text: "the security or a party is suspended"}}
	case reason == settlement.Held && reasons == nil:
		return []iso.Reason{{Code: iso.Other, Text: "a party held it"}}
	}
	return reasons
}
