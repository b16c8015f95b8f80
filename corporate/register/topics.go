package register

import "csd/internal/store"

// The feed topics. Topics says what each means.
const (
	registerLoaded            store.TopicOf[registerNews]   = "register.loaded"
	registerHandedOver        store.TopicOf[handOver]       = "register.handed_over"
	slipSent                  store.TopicOf[Slip]           = "slip.sent"
	slipAccepted              store.TopicOf[Slip]           = "slip.accepted"
	slipRejected              store.TopicOf[Slip]           = "slip.rejected"
	slipWithdrawn             store.TopicOf[Slip]           = "slip.withdrawn"
	slipLapsed                store.TopicOf[Slip]           = "slip.lapsed"
	identificationOpened      store.TopicOf[Identification] = "identification.opened"
	identificationRequested   store.TopicOf[Identification] = "identification.requested"
	identificationAnswered    store.TopicOf[Progress]       = "identification.answered"
	identificationRescheduled store.TopicOf[Identification] = "identification.rescheduled"
	identificationClosed      store.TopicOf[Identification] = "identification.closed"
	identificationMissed      store.TopicOf[Identification] = "identification.missed"
	identificationCancelled   store.TopicOf[Identification] = "identification.cancelled"
)

// Topics is this package's part of the catalogue of feed topics.
var Topics = []store.TopicListing{
	registerLoaded.Means("Holders were entered in a register. The issuer and their administrators are told."),
	registerHandedOver.Means("Holders passed to another administrator with a portfolio. The issuer is told."),
	slipSent.Means("A slip was sent. Its issuer and its administrators are told."),
	slipAccepted.Means("A slip was accepted. Its issuer and its administrators are told."),
	slipRejected.Means("A slip was rejected. Its issuer and its administrators are told."),
	slipWithdrawn.Means("A slip was withdrawn by its sender. Its issuer and its administrators are told."),
	slipLapsed.Means("An event or the operator ended a slip. Its issuer and its administrators are told."),
	identificationOpened.Means("An identification of holders began. The issuer is told."),
	identificationRequested.Means("A custodian is asked to name its holders."),
	identificationAnswered.Means("A custodian named holders. It and the issuer are told."),
	identificationRescheduled.Means("A holiday moved a deadline. The issuer and the custodians yet to answer are told."),
	identificationClosed.Means("An identification reached its deadline. The issuer is told."),
	identificationMissed.Means("A custodian is told that the deadline passed with holders unnamed."),
	identificationCancelled.Means("An identification was cancelled. The issuer, the custodians and the regulator are told."),
}

// outcomeTopics gives the topic of each way in which a slip ends.
var outcomeTopics = map[SlipStatus]store.TopicOf[Slip]{
	Accepted:  slipAccepted,
	Rejected:  slipRejected,
	Withdrawn: slipWithdrawn,
	Lapsed:    slipLapsed,
}
