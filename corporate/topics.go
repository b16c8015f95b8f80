package corporate

import "csd/internal/store"

// The feed topics. Topics says what each means.
const (
	eventAwaitsValidation store.TopicOf[Event]          = "event.awaiting_validation"
	eventValidated        store.TopicOf[Event]          = "event.validated"
	eventLapsed           store.TopicOf[Event]          = "event.lapsed"
	EventAnnounced        store.TopicOf[Event]          = "event.announced"
	EventAmended          store.TopicOf[Event]          = "event.amended"
	EventWithdrawn        store.TopicOf[Event]          = "event.withdrawn"
	EventCancelled        store.TopicOf[Event]          = "event.cancelled"
	EventRecorded         store.TopicOf[Event]          = "event.recorded"
	eventUnfunded         store.TopicOf[Event]          = "event.unfunded"
	eventDefaulted        store.TopicOf[Event]          = "event.defaulted"
	eventPaid             store.TopicOf[Event]          = "event.paid"
	eventClosed           store.TopicOf[Event]          = "event.closed"
	eventReversing        store.TopicOf[Event]          = "event.reversing"
	eventWaived           store.TopicOf[Event]          = "event.waived"
	eventReinstated       store.TopicOf[Event]          = "event.reinstated"
	EventReversed         store.TopicOf[Event]          = "event.reversed"
	eventShortfall        store.TopicOf[Shortfall]      = "event.shortfall"
	EventProceeds         store.TopicOf[Proceeds]       = "event.proceeds"
	eventRegularised      store.TopicOf[Regularisation] = "event.regularised"
	EventElected          store.TopicOf[Election]       = "event.elected"
	taxDeclared           store.TopicOf[Proceeds]       = "event.tax_declared"
	certificateIssued     store.TopicOf[Certificate]    = "certificate.issued"
	certificateSignedOff  store.TopicOf[Certificate]    = "certificate.signed_off"
)

// Topics is this package's part of the catalogue of feed topics.
var Topics = []store.TopicListing{
	eventAwaitsValidation.Means("An event waits for validation. Its issuer, the agent and the operator are told."),
	eventValidated.Means("The operator validated an event. Whoever can see it is told."),
	eventLapsed.Means("An event was not validated in time. Its issuer, the agent and the operator are told."),
	EventAnnounced.Means("An event is in force. Everyone is told."),
	EventAmended.Means("An event has new terms. Whoever can see it is told."),
	EventWithdrawn.Means("An announcement is taken back while new terms await validation. Everyone is told."),
	EventCancelled.Means("An event was cancelled before it paid. Whoever can see it is told."),
	EventRecorded.Means("An event's entitlements are final. Everyone is told."),
	eventUnfunded.Means("An event is due, and its issuer lacks the cash. Everyone is told."),
	eventDefaulted.Means("A day closed with a bond's final redemption unpaid. Everyone is told."),
	eventPaid.Means("An event has paid. Everyone is told."),
	eventClosed.Means("A rights issue's deadline has passed. Everyone is told."),
	eventReversing.Means("The operator began to take back an event's proceeds. Everyone is told."),
	eventWaived.Means("The operator let some holders keep the proceeds of a reversed event. Everyone is told."),
	eventReinstated.Means("The operator abandoned a split's reversal, and the split stands. Everyone is told."),
	EventReversed.Means("An event's reversal has ended. Everyone is told."),
	eventShortfall.Means("What an unfunded event lacks. Its issuer and their agents are told."),
	EventProceeds.Means("What an event paid to one position. Its holder is told."),
	eventRegularised.Means("An event raised a claim on an order, or replaced it. Its parties are told."),
	EventElected.Means("Rights were exercised. The member, the issuer and its agent are told."),
	taxDeclared.Means("A position was divided between classes of investor. Its holder is told."),
	certificateIssued.Means("Part of an entitlement was certified. The member, the issuer and its agent are told."),
	certificateSignedOff.Means("A certificate was presented. Its member and whoever signed it off are told."),
}

// stepTopics gives the topic under which each step of an event is published.
var stepTopics = map[StepKind]store.TopicOf[Event]{
	StepKind(AwaitingValidation): eventAwaitsValidation,
	StepValidated:                eventValidated,
	StepKind(Lapsed):             eventLapsed,
	StepKind(Announced):          EventAnnounced,
	StepAmended:                  EventAmended,
	StepWithdrawn:                EventWithdrawn,
	StepKind(Cancelled):          EventCancelled,
	StepKind(Recorded):           EventRecorded,
	StepKind(Unfunded):           eventUnfunded,
	StepDefaulted:                eventDefaulted,
	StepKind(Paid):               eventPaid,
	StepKind(Closed):             eventClosed,
	StepKind(Reversing):          eventReversing,
	StepWaived:                   eventWaived,
	StepReinstated:               eventReinstated,
	StepKind(Reversed):           EventReversed,
}
