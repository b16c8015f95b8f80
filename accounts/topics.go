package accounts

import (
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/store"
)

const (
	memberAdmitted  store.TopicOf[memberNews] = "member.admitted"
	memberRefused   store.TopicOf[memberNews] = "member.refused"
	memberSuspended store.TopicOf[memberNews] = "member.suspended"
	memberStruckOff store.TopicOf[memberNews] = "member.struck_off"
	memberAmended   store.TopicOf[Member]     = "member.amended"
	memberClosed    store.TopicOf[Member]     = "member.closed"

	securityAdmitted  store.TopicOf[Security]          = "security.admitted"
	securityAmended   store.TopicOf[securityNews]      = "security.amended"
	securityActive    store.TopicOf[securityNews]      = "security.active"
	securitySuspended store.TopicOf[securityNews]      = "security.suspended"
	securityRemoved   store.TopicOf[securityNews]      = "security.removed"
	pricesReceived    store.TopicOf[closingPricesNews] = "prices.received"

	securitiesIssued    store.TopicOf[Lodged]    = "securities.issued"
	securitiesCancelled store.TopicOf[Lodged]    = "securities.cancelled"
	securitiesDeposited store.TopicOf[Lodged]    = "securities.deposited"
	securitiesWithdrawn store.TopicOf[Lodged]    = "securities.withdrawn"
	securitiesCorrected store.TopicOf[Corrected] = "securities.corrected"

	restrictionPlaced   store.TopicOf[Restriction] = "restriction.placed"
	restrictionMoved    store.TopicOf[Restriction] = "restriction.moved"
	restrictionReleased store.TopicOf[Restriction] = "restriction.released"
	freezePlaced        store.TopicOf[Freeze]      = "freeze.placed"
	freezeLifted        store.TopicOf[Freeze]      = "freeze.lifted"
	cashPassed          store.TopicOf[CashPassed]  = "cash.passed"

	enforcementRequested store.TopicOf[Enforcement] = "enforcement.requested"
	enforcementDone      store.TopicOf[Enforcement] = "enforcement.done"
	enforcementRejected  store.TopicOf[Enforcement] = "enforcement.rejected"
	enforcementWithdrawn store.TopicOf[Enforcement] = "enforcement.withdrawn"
	enforcementLapsed    store.TopicOf[Enforcement] = "enforcement.lapsed"

	portfolioRequested store.TopicOf[PortfolioTransfer] = "portfolio_transfer.requested"
	portfolioDone      store.TopicOf[PortfolioTransfer] = "portfolio_transfer.done"
	portfolioRejected  store.TopicOf[PortfolioTransfer] = "portfolio_transfer.rejected"
	portfolioWithdrawn store.TopicOf[PortfolioTransfer] = "portfolio_transfer.withdrawn"
	portfolioLapsed    store.TopicOf[PortfolioTransfer] = "portfolio_transfer.lapsed"

	noticePublished store.TopicOf[Notice]        = "notice.published"
	noticeWithdrawn store.TopicOf[Notice]        = "notice.withdrawn"
	statementIssued store.TopicOf[statementNews] = "statement.issued"
	daySealed       store.TopicOf[Seal]          = "day.sealed"
)

// Topics are what this package publishes.
var Topics = []store.TopicListing{
	memberAdmitted.Means("A member was admitted or reinstated. It is told, and so are the institutions of a decision."),
	memberRefused.Means("An application was refused. The applicant and the regulator are told."),
	memberSuspended.Means("A member was suspended. It, the regulator, the exchange and the central bank are told."),
	memberStruckOff.Means("A member was struck off. It, the regulator, the exchange and the central bank are told."),
	memberAmended.Means("A member's details changed. It and the regulator are told."),
	memberClosed.Means("A member's accounts were closed. It, the operator and the regulator are told."),
	securityAdmitted.Means("A security was admitted. Its issuer, its agent and the exchange are told."),
	securityAmended.Means("A security changed. Everyone is told, if that changes what its holders have."),
	securityActive.Means("A security can move again. Everyone is told."),
	securitySuspended.Means("A security cannot move for now. Everyone is told."),
	securityRemoved.Means("A security has left the books. Everyone is told."),
	pricesReceived.Means("A day's closing prices came in. The institutions that use them are told."),
	securitiesIssued.Means("Securities were issued. The member credited is told."),
	securitiesCancelled.Means("Securities were destroyed. The member debited is told."),
	securitiesDeposited.Means("Securities were deposited. The member credited is told."),
	securitiesWithdrawn.Means("Securities were withdrawn. The member is told, and the operator if the member asked."),
	securitiesCorrected.Means("The operator moved securities to mend an error. Both members and the regulator are told."),
	restrictionPlaced.Means("A block or a pledge was placed. Its holder and its beneficiary are told."),
	restrictionMoved.Means("A block or a pledge moved with its portfolio. Its new holder and its beneficiary are told."),
	restrictionReleased.Means("A block or a pledge ended. Its parties are told, and the regulator if the operator ended it."),
	freezePlaced.Means("Assets were frozen. Their holders, the operator and the regulator are told."),
	freezeLifted.Means("A freeze was lifted. The holders, the operator and the regulator are told."),
	cashPassed.Means("Cash passed outside any cycle: by a pledge, the guarantee fund or a default. The central bank is told."),
	enforcementRequested.Means("A pledge's enforcement was asked for. Both parties, the operator and the regulator are told."),
	enforcementDone.Means("A pledge's enforcement was carried out. Both parties, the operator and the regulator are told."),
	enforcementRejected.Means("A pledge's enforcement was refused. Both parties, the operator and the regulator are told."),
	enforcementWithdrawn.Means("A pledge's enforcement was withdrawn. Both parties, the operator and the regulator are told."),
	enforcementLapsed.Means("A pledge's enforcement lapsed. Both parties, the operator and the regulator are told."),
	portfolioRequested.Means("A portfolio's transfer was asked for. Both parties, the operator and the regulator are told."),
	portfolioDone.Means("A portfolio's transfer was carried out. Both parties, the operator and the regulator are told."),
	portfolioRejected.Means("A portfolio's transfer was refused. Both parties, the operator and the regulator are told."),
	portfolioWithdrawn.Means("A portfolio's transfer was withdrawn. Both parties, the operator and the regulator are told."),
	portfolioLapsed.Means("A portfolio's transfer lapsed. Both parties, the operator and the regulator are told."),
	noticePublished.Means("A notice to members was published. Everyone is told."),
	noticeWithdrawn.Means("A notice to members was withdrawn. Everyone is told."),
	statementIssued.Means("The day's statement is final. Its member is told."),
	daySealed.Means("A closed day was sealed. The regulator is told."),
}

// The topic that tells of each status.
var (
	standingTopics = map[Standing]store.TopicOf[memberNews]{
		Admitted:  memberAdmitted,
		Refused:   memberRefused,
		Suspended: memberSuspended,
		StruckOff: memberStruckOff,
	}
	securityTopics = map[SecurityStatus]store.TopicOf[securityNews]{
		Active:  securityActive,
		Frozen:  securitySuspended,
		Removed: securityRemoved,
	}
	enforcementTopics = map[Progress]store.TopicOf[Enforcement]{
		Requested: enforcementRequested,
		Done:      enforcementDone,
		Rejected:  enforcementRejected,
		Withdrawn: enforcementWithdrawn,
		Lapsed:    enforcementLapsed,
	}
	portfolioTopics = map[Progress]store.TopicOf[PortfolioTransfer]{
		Requested: portfolioRequested,
		Done:      portfolioDone,
		Rejected:  portfolioRejected,
		Withdrawn: portfolioWithdrawn,
		Lapsed:    portfolioLapsed,
	}
)

type memberNews struct {
	Member
	Reason string `json:"reason,omitzero" doc:"The grounds of a decision, for the member and the regulator."`
}

type securityNews struct {
	Security
	FormerISIN isin.ISIN `json:"former_isin,omitzero"`
	Reason     string    `json:"reason,omitzero"`
}

type statementNews struct {
	MemberID store.MemberID `json:"-"`
	Date     calendar.Date  `json:"date"`
	Accounts int            `json:"accounts"`
}
