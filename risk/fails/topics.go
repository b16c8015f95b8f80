package fails

import "csd/internal/store"

const (
	failNoticed    store.TopicOf[formalNotice] = "fail.noticed"
	buyInAnnounced store.TopicOf[BuyIn]        = "buy_in.announced"
	tradeCalled    store.TopicOf[BuyIn]        = "buy_in.trade_called"
	buyInEnded     store.TopicOf[BuyIn]        = "buy_in.ended"
	offerEnded     store.TopicOf[Offer]        = "buy_in.offer_ended"
)

// Topics says what each topic means, and who is told.
var Topics = []store.TopicListing{
	failNoticed.Means("A trade did not settle on its day: the formal notice. Its parties, their agents and the regulator are told."),
	buyInAnnounced.Means("A buy-in or a sell-out takes offers today. Everyone is told, without the names of its parties."),
	tradeCalled.Means("A trade is bought in or sold out today. Its parties, the operator and the regulator are told."),
	buyInEnded.Means("A buy-in or a sell-out ended. The trade's parties, the operator and the regulator are told."),
	offerEnded.Means("An offer was taken, was withdrawn or lapsed. Its member is told."),
}
