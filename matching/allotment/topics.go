package allotment

import (
	"slices"

	"github.com/google/uuid"

	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/store"
)

// allotmentNews is what feeds say of an allotment. It names no subscriber, since each is told.
type allotmentNews struct {
	ID             uuid.UUID       `json:"id"`
	Reference      store.Reference `json:"reference"`
	ISIN           isin.ISIN       `json:"isin"`
	SettlementDate calendar.Date   `json:"settlement_date"`
	Deadline       calendar.Date   `json:"deadline,omitzero"`
	Reason         string          `json:"reason,omitzero"`
}

const (
	allotmentOffered   store.TopicOf[allotmentNews] = "allotment.offered"
	allotmentBinding   store.TopicOf[allotmentNews] = "allotment.binding"
	allotmentRefused   store.TopicOf[allotmentNews] = "allotment.refused"
	allotmentCancelled store.TopicOf[allotmentNews] = "allotment.cancelled"
	allotmentLapsed    store.TopicOf[allotmentNews] = "allotment.lapsed"
)

// Topics says what each topic means, and who is told.
var Topics = []store.TopicListing{
	allotmentOffered.Means("An issuer's allotment awaits its subscribers' answers. They and the issuer are told."),
	allotmentBinding.Means("The central bank or the operator sent an allotment. It, the issuer and the subscribers are told."),
	allotmentRefused.Means("A member refused what it was allotted. It and the issuer are told."),
	allotmentCancelled.Means("An allotment was cancelled. Its sender, the issuer, the regulator and those yet to answer are told."),
	allotmentLapsed.Means("An allotment's deadline passed. The issuer and those who did not answer are told."),
}

func (h *heading) tell(tx *store.Tx, topic store.TopicOf[allotmentNews], reason string, members ...store.MemberID) {
	slices.Sort(members)
	store.Publish(tx, topic, allotmentNews{h.ID, h.Reference, h.ISIN, h.SettlementDate, h.Deadline, reason}, slices.Compact(members)...)
}
