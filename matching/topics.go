package matching

import "csd/internal/store"

// The topics that this package puts on the feeds.
const (
	InstructionUnmatched   store.TopicOf[News]              = "instruction.unmatched"
	InstructionMatched     store.TopicOf[News]              = "instruction.matched"
	InstructionCancelled   store.TopicOf[News]              = "instruction.cancelled"
	InstructionRejected    store.TopicOf[News]              = "instruction.rejected"
	instructionAmended     store.TopicOf[Record]            = "instruction.amended"
	instructionRemoved     store.TopicOf[Record]            = "instruction.removed"
	instructionRescheduled store.TopicOf[Terms]             = "instruction.rescheduled"
	AllegementRaised       store.TopicOf[Allegement]        = "allegement.raised"
	AllegementWithdrawn    store.TopicOf[Withdrawal]        = "allegement.withdrawn"
	noticeSent             store.TopicOf[Notice]            = "execution_notice.sent"
	noticeAccepted         store.TopicOf[Notice]            = "execution_notice.accepted"
	noticeRefused          store.TopicOf[Notice]            = "execution_notice.refused"
	noticeCancelled        store.TopicOf[Notice]            = "execution_notice.cancelled"
	noticeReduced          store.TopicOf[Notice]            = "execution_notice.reduced"
	noticeRescheduled      store.TopicOf[Notice]            = "execution_notice.rescheduled"
	returnOvernight        store.TopicOf[Overnight]         = "return.overnight"
	returnFailed           store.TopicOf[store.Nothing]     = "return.failed"
	returnClosedOut        store.TopicOf[TemporaryTransfer] = "return.closed_out"
	variationProposed      store.TopicOf[Variation]         = "variation.proposed"
	variationEnded         store.TopicOf[Variation]         = "variation.ended"
	collateralListed       store.TopicOf[Collateral]        = "collateral.listed"
	collateralDelisted     store.TopicOf[Collateral]        = "collateral.delisted"
	statusReportIssued     store.TopicOf[Summary]           = "status_report.issued"
)

// Topics says what each topic means, and who is told.
var Topics = []store.TopicListing{
	InstructionUnmatched.Means("An instruction waits for its counterpart, or has a new near miss. Its sender is told."),
	InstructionMatched.Means("An instruction paired, and made an order. Its sender is told."),
	InstructionCancelled.Means("An unmatched instruction was cancelled. Its sender is told."),
	InstructionRejected.Means("An instruction stayed unmatched for too long. Its sender is told."),
	instructionAmended.Means("The conditions of an unmatched instruction changed. Its sender is told."),
	instructionRemoved.Means("The operator cancelled an unmatched instruction. The regulator is told."),
	instructionRescheduled.Means("A change of holidays moved an instruction's dates. Its sender is told."),
	AllegementRaised.Means("An unmatched instruction names a member as its counterparty, who is told."),
	AllegementWithdrawn.Means("An instruction ended unmatched. Its counterparty is told."),
	noticeSent.Means("A notice awaits an answer. Its broker, its collector and their agents are told."),
	noticeAccepted.Means("A notice was accepted, and made an order. Its broker, its collector and their agents are told."),
	noticeRefused.Means("A notice was refused. Its broker, its collector and their agents are told."),
	noticeCancelled.Means("A notice was cancelled. Its broker, its collector and their agents are told."),
	noticeReduced.Means("A notice was cut down to what its trade delivered. Its broker, its collector and their agents are told."),
	noticeRescheduled.Means("A notice's deadline moved. Its broker, its collector and their agents are told."),
	returnOvernight.Means("An intraday credit runs to the next day, with interest. Its parties are told."),
	returnFailed.Means("A return leg did not settle on its day. Its parties are told."),
	returnClosedOut.Means("A repo or a loan ended without its return. Its parties and the regulator are told."),
	variationProposed.Means("A party proposed new terms for a repo or a loan. Both parties are told."),
	variationEnded.Means("New terms were accepted, withdrawn or refused, or lapsed. Both parties are told."),
	collateralListed.Means("The central bank takes a security as collateral, at this haircut. Everyone is told."),
	collateralDelisted.Means("The central bank stopped taking a security as collateral. Everyone is told."),
	statusReportIssued.Means("The day opened, and a member is told where its business stands."),
}

// The topics of the ways in which an instruction or a notice ends without an order.
var (
	instructionEndings = map[Status]store.TopicOf[News]{Cancelled: InstructionCancelled, Rejected: InstructionRejected}
	noticeEndings      = map[NoticeStatus]store.TopicOf[Notice]{NoticeRefused: noticeRefused, NoticeCancelled: noticeCancelled}
)
