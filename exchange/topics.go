package exchange

import (
	"github.com/google/uuid"

	"csd/accounts"
	"csd/exchange/fixing"
	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/rulebook"
	"csd/internal/store"
)

const (
	orderAccepted  store.TopicOf[*Order]     = "exchange_order.accepted"
	orderAmended   store.TopicOf[*Order]     = "exchange_order.amended"
	orderAdjusted  store.TopicOf[*Order]     = "exchange_order.adjusted"
	orderAnnulled  store.TopicOf[*Order]     = "exchange_order.annulled"
	orderCancelled store.TopicOf[*Order]     = "exchange_order.cancelled"
	orderLapsed    store.TopicOf[*Order]     = "exchange_order.lapsed"
	orderKilled    store.TopicOf[*Order]     = "exchange_order.killed"
	blockAlleged   store.TopicOf[BlockTerms] = "block.alleged"

	tradeExecuted  store.TopicOf[*Execution]     = "trade.executed"
	tradeCurtailed store.TopicOf[*Execution]     = "trade.curtailed"
	tradeCancelled store.TopicOf[cancelledTrade] = "trade.cancelled"

	sessionPreOpening  store.TopicOf[*Session]        = "session.pre_opening"
	sessionControl     store.TopicOf[*Session]        = "session.control"
	sessionFixing      store.TopicOf[*Session]        = "session.fixing"
	sessionCleanUp     store.TopicOf[*Session]        = "session.clean_up"
	sessionBlocks      store.TopicOf[*Session]        = "session.blocks"
	sessionClosed      store.TopicOf[*Session]        = "session.closed"
	sessionSummary     store.TopicOf[brokerTotals]    = "session.summary"
	sessionRescheduled store.TopicOf[CalendarNotice]  = "session.rescheduled"
	sessionCalendar    store.TopicOf[SessionCalendar] = "session.calendar"

	listPublished    store.TopicOf[Result]        = "official_list.published"
	quoteRefused     store.TopicOf[quoteChange]   = "quote.refused"
	quoteRestored    store.TopicOf[quoteChange]   = "quote.restored"
	listingAmended   store.TopicOf[Listing]       = "listing.amended"
	listingAdjusted  store.TopicOf[listingChange] = "listing.adjusted"
	listingWithdrawn store.TopicOf[listingChange] = "listing.withdrawn"
	listingRestored  store.TopicOf[listingChange] = "listing.restored"

	haltProposed store.TopicOf[Halt] = "halt.proposed"
	haltInForce  store.TopicOf[Halt] = "halt.in_force"
	haltCall     store.TopicOf[Halt] = "halt.call"
	haltEnded    store.TopicOf[Halt] = "halt.ended"

	agentRegistered    store.TopicOf[Agent]     = "agent.registered"
	agentWithdrawn     store.TopicOf[Agent]     = "agent.withdrawn"
	sanctionImposed    store.TopicOf[*Sanction] = "sanction.imposed"
	sanctionAppealed   store.TopicOf[*Sanction] = "sanction.appealed"
	sanctionUpheld     store.TopicOf[*Sanction] = "sanction.upheld"
	sanctionOverturned store.TopicOf[*Sanction] = "sanction.overturned"
	referralMade       store.TopicOf[Matter]    = "referral.made"
)

// Topics are what the exchange puts on the feeds.
var Topics = []store.TopicListing{
	orderAccepted.Means("An order entered the book. Its broker is told."),
	orderAmended.Means("An order was amended, or a best-limit order took the fixing's price. Its broker is told."),
	orderAdjusted.Means("A corporate event moved an order's limit, or the event's cancellation restored the order. Its broker is told."),
	orderAnnulled.Means("A trade that had filled an order was cancelled or reduced. Its broker is told."),
	orderCancelled.Means("What was left of an order was cancelled. Its broker is told."),
	orderLapsed.Means("An order's validity ended. Its broker is told."),
	orderKilled.Means("A fill-or-kill order could not be filled whole. Its broker is told."),
	blockAlleged.Means("A broker declared one side of a block. The other is told the terms, as it would declare them."),
	tradeExecuted.Means("A trade was made. Each broker is told its own side."),
	tradeCurtailed.Means("The rest of a trade was cancelled, after a part had settled. Each broker is told its own side."),
	tradeCancelled.Means("A trade was cancelled. Each broker is told its own side, and the regulator both."),
	sessionPreOpening.Means("The session's pre-opening began. Everyone is told."),
	sessionControl.Means("The session's control phase began. Everyone is told."),
	sessionFixing.Means("One of the session's fixings ran. Everyone is told."),
	sessionCleanUp.Means("The session's clean-up began. Everyone is told."),
	sessionBlocks.Means("The session began to take blocks. Everyone is told."),
	sessionClosed.Means("The session closed. Everyone is told."),
	sessionSummary.Means("A broker's totals for a session, at its close and after each cancellation. That broker is told."),
	sessionRescheduled.Means("A notice added a session, or took one away. Everyone is told."),
	sessionCalendar.Means("The sessions of the fortnight from a holiday that was declared or withdrawn. Everyone is told."),
	listPublished.Means("A session's official list was published, or changed by a cancellation. Everyone is told."),
	quoteRefused.Means("An official struck a bid, an offer or a price from the official list. Everyone is told."),
	quoteRestored.Means("An official put a bid or an offer back on the official list. Everyone is told."),
	listingAmended.Means("A security's own band, tick or lot changed. Everyone is told."),
	listingAdjusted.Means("A corporate event, or its cancellation, moved a reference price. Everyone is told."),
	listingWithdrawn.Means("A security was taken off the list. Everyone is told."),
	listingRestored.Means("A security was put back on the list. Everyone is told."),
	haltProposed.Means("An official proposed a halt. The exchange and the regulator are told."),
	haltInForce.Means("A halt came into force. Everyone is told."),
	haltCall.Means("A halt was lifted, and orders gather for the fixing that it put off. Everyone is told."),
	haltEnded.Means("A halt ended. Everyone is told, or only the exchange and the regulator if it never came into force."),
	agentRegistered.Means("An agent was authorised to trade. Its broker and the regulator are told."),
	agentWithdrawn.Means("An agent's authority ended. Its broker and the regulator are told."),
	sanctionImposed.Means("A broker or its agent was sanctioned. The broker, the exchange and the regulator are told."),
	sanctionAppealed.Means("A sanction was appealed. The broker, the exchange and the regulator are told."),
	sanctionUpheld.Means("An appeal failed. The broker, the exchange and the regulator are told."),
	sanctionOverturned.Means("A sanction was overturned or revoked. The broker, the exchange and the regulator are told."),
	referralMade.Means("A report or a complaint was made. The exchange is told, and the regulator is alerted."),
}

var (
	endedOrderTopics = map[Status]store.TopicOf[*Order]{Cancelled: orderCancelled, Lapsed: orderLapsed, Killed: orderKilled}

	phaseTopics = map[rulebook.Phase]store.TopicOf[*Session]{
		rulebook.PreOpening: sessionPreOpening, rulebook.Control: sessionControl, rulebook.FixingPhase: sessionFixing,
		rulebook.CleanUp: sessionCleanUp, rulebook.Blocks: sessionBlocks, rulebook.Closed: sessionClosed,
	}

	sanctionTopics = map[SanctionStatus]store.TopicOf[*Sanction]{
		Imposed: sanctionImposed, Appealed: sanctionAppealed, Upheld: sanctionUpheld, Overturned: sanctionOverturned,
	}
)

type listingChange struct {
	Listing
	Reason string `json:"reason"`
}

type quoteChange struct {
	Quote
	Decision string `json:"decision"`
}

type brokerTotals struct {
	MemberID   store.MemberID `json:"-"`
	Date       calendar.Date  `json:"date"`
	Executions int            `json:"executions"`
	Bought     money.Figure   `json:"bought"`
	Sold       money.Figure   `json:"sold"`
}

// cancelledTrade has the fields of a Trade for the regulator, and those of an Execution for a broker.
type cancelledTrade struct {
	Particulars

	ID             uuid.UUID     `json:"id,omitzero" doc:"For the regulator, as are the buyer, the seller and their capacities."`
	Buyer          accounts.Code `json:"buyer,omitzero"`
	BuyerCapacity  Capacity      `json:"buyer_capacity,omitzero"`
	Seller         accounts.Code `json:"seller,omitzero"`
	SellerCapacity Capacity      `json:"seller_capacity,omitzero"`
	Approval       string        `json:"approval,omitzero"`
	Replaces       uuid.UUID     `json:"replaces,omitzero"`
	ReplacedBy     uuid.UUID     `json:"replaced_by,omitzero"`

	Trade        uuid.UUID       `json:"trade,omitzero" doc:"For a broker, with the other fields of its execution."`
	Member       accounts.Code   `json:"member,omitzero"`
	Counterparty accounts.Code   `json:"counterparty,omitzero"`
	Side         fixing.Side     `json:"side,omitzero"`
	Capacity     Capacity        `json:"capacity,omitzero"`
	Order        uuid.UUID       `json:"order,omitzero"`
	Reference    store.Reference `json:"reference,omitzero"`
	Client       string          `json:"client,omitzero"`
	Remaining    *int64          `json:"remaining,omitzero"`
}

func (t *Trade) asCancelled() cancelledTrade {
	return cancelledTrade{
		Particulars: t.Particulars, ID: t.ID, Approval: t.Approval, Replaces: t.Replaces, ReplacedBy: t.ReplacedBy,
		Buyer: t.Buyer, BuyerCapacity: t.BuyerCapacity, Seller: t.Seller, SellerCapacity: t.SellerCapacity,
	}
}

func (e *Execution) asCancelled() cancelledTrade {
	return cancelledTrade{
		Particulars: e.Particulars, Trade: e.Trade, Member: e.Member, Counterparty: e.Counterparty, Side: e.Side,
		Capacity: e.Capacity, Order: e.Order, Reference: e.Reference, Client: e.Client, Remaining: &e.Remaining,
	}
}
