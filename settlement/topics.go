package settlement

import "csd/internal/store"

// The topics that this package puts on the feeds.
const (
	OrderAccepted              store.TopicOf[store.Nothing]    = "order.accepted"
	OrderPending               store.TopicOf[CycleFact]        = "order.pending"
	OrderSettled               store.TopicOf[CycleFact]        = "order.settled"
	OrderSettledInPart         store.TopicOf[CycleFact]        = "order.settled_in_part"
	OrderCancelled             store.TopicOf[CancellationFact] = "order.cancelled"
	orderRescheduled           store.TopicOf[rescheduling]     = "order.rescheduled"
	OrderHeld                  store.TopicOf[ActionFact]       = "order.held"
	OrderReleased              store.TopicOf[ActionFact]       = "order.released"
	orderPartialAllowed        store.TopicOf[ActionFact]       = "order.partial_allowed"
	orderPartialRefused        store.TopicOf[ActionFact]       = "order.partial_refused"
	orderPrioritised           store.TopicOf[ActionFact]       = "order.prioritised"
	OrderCancellationRequested store.TopicOf[ActionFact]       = "order.cancellation_requested"
	orderCancellationWithdrawn store.TopicOf[ActionFact]       = "order.cancellation_withdrawn"
	orderLinked                store.TopicOf[ActionFact]       = "order.linked"
	orderUnlinked              store.TopicOf[ActionFact]       = "order.unlinked"
	orderCorrects              store.TopicOf[ActionFact]       = "order.correction"
	orderReversalOrdered       store.TopicOf[ActionFact]       = "order.reversal_ordered"
	CycleCompleted             store.TopicOf[NetPositions]     = "cycle.completed"
	cashTransferred            store.TopicOf[CashTransferred]  = "cash.transferred"
	cashReconciled             store.TopicOf[Reconciled]       = "cash.reconciled"
	mandateProposed            store.TopicOf[Mandate]          = "mandate.proposed"
	mandateAccepted            store.TopicOf[Mandate]          = "mandate.accepted"
	mandateEnded               store.TopicOf[Mandate]          = "mandate.ended"
	mandateLimited             store.TopicOf[Mandate]          = "mandate.limited"
	placementStated            store.TopicOf[statedPlacement]  = "mandate.placement_stated"
)

// Topics says what each topic means, and who is told.
var Topics = []store.TopicListing{
	OrderAccepted.Means("An order came in. Its parties and their agents are told."),
	OrderPending.Means("A cycle left an order pending, for a new reason. Its parties and their agents are told."),
	OrderSettled.Means("An order settled. Its parties and their agents are told."),
	OrderSettledInPart.Means("Part of an order settled. Its parties and their agents are told."),
	OrderCancelled.Means("What was pending of an order was cancelled. Its parties and their agents are told."),
	orderRescheduled.Means("A change of holidays moved an order's due date. Its parties and their agents are told."),
	OrderHeld.Means("A party, an agent or the operator held an order. Its parties and their agents are told."),
	OrderReleased.Means("A hold on an order was lifted. Its parties and their agents are told."),
	orderPartialAllowed.Means("A party let an order settle in part. Its parties and their agents are told."),
	orderPartialRefused.Means("A party took back its consent to settle in part. Its parties and their agents are told."),
	orderPrioritised.Means("A party changed the priority of an order. Its parties and their agents are told."),
	OrderCancellationRequested.Means("A party asked to cancel an order. Its parties and their agents are told."),
	orderCancellationWithdrawn.Means("A party took back its request to cancel. Its parties and their agents are told."),
	orderLinked.Means("An order was linked to others. Its parties and their agents are told."),
	orderUnlinked.Means("An order left its link. Its parties and their agents are told."),
	orderCorrects.Means("A trade took the place of a wrong one. Its parties and their agents are told."),
	orderReversalOrdered.Means("A settled order is to be undone by a new one. Its parties and their agents are told."),
	CycleCompleted.Means("A cycle ran, with these net positions. The central bank and the operator are told."),
	cashTransferred.Means("Cash came into a member's account, or left it. It and the central bank are told."),
	cashReconciled.Means("The central bank's balances were compared with ours. It and the operator are told."),
	mandateProposed.Means("A member asked another to be its agent. Both are told."),
	mandateAccepted.Means("An agent accepted a mandate. Its parties and the operator are told."),
	mandateEnded.Means("A mandate was withdrawn, declined or revoked. Its parties and the operator are told."),
	mandateLimited.Means("An agent changed the limits of a mandate. Its parties are told."),
	placementStated.Means("An agent said what it holds for its principal. Both are told."),
}

var actionTopics = map[Action]store.TopicOf[ActionFact]{
	ActionHeld:                  OrderHeld,
	ActionReleased:              OrderReleased,
	ActionPartialAllowed:        orderPartialAllowed,
	ActionPartialRefused:        orderPartialRefused,
	ActionPrioritised:           orderPrioritised,
	ActionCancellationRequested: OrderCancellationRequested,
	ActionCancellationWithdrawn: orderCancellationWithdrawn,
	ActionLinked:                orderLinked,
	ActionUnlinked:              orderUnlinked,
	ActionCorrects:              orderCorrects,
	ActionReversalOrdered:       orderReversalOrdered,
}

var mandateTopics = map[MandateStatus]store.TopicOf[Mandate]{
	MandateProposed: mandateProposed,
	MandateAccepted: mandateAccepted,
	MandateEnded:    mandateEnded,
}
