package console

import (
	"regexp"
	"slices"

	"csd/internal/store"
)

// audience is a set of users. It only keeps from view what the API would refuse.
type audience uint8

const (
	operators audience = 1 << iota
	members            // all but issuers
	brokers            // the members that trade on the exchange
	issuers            // and their agents
	officials          // of the exchange
	bankers            // of the central bank
	regulators

	nobody       audience = 0
	participants          = members | issuers
	overseers             = operators | regulators
	owners                = participants | overseers
	everyone              = owners | officials | bankers
)

var audiences = map[store.Role]audience{
	store.Operator: operators, store.Member: members, store.Exchange: officials, store.CentralBank: bankers, store.Regulator: regulators,
}

// screen is one page: where it is, who may open it, and who has it in the menu.
type screen struct {
	path             string
	title            phrase
	show             func(*visit)
	audience, listed audience
}

// section is a part of the menu, with the screens that it leads to.
type section struct {
	name    phrase
	screens []screen
}

var wildcard = regexp.MustCompile(`\{\w+\}`)

func sections() []section {
	return []section{
		{"", append([]screen{{"/{$}", "Today", today, everyone, everyone}}, fileScreens()...)},
		{"Accounts", accountScreens()},
		{"Matching", slices.Concat(instructionScreens(), noticeScreens(), limitScreens())},
		{"Settlement", slices.Concat(settlementScreens(), controlScreens())},
		{"Market", slices.Concat(marketScreens(), priceScreens(), floorScreens())},
		{"Issuers", slices.Concat(eventScreens(), registerScreens())},
		{"Depository", slices.Concat(directoryScreens(), custodyScreens(), feeScreens())},
		{"Oversight", slices.Concat(oversightScreens(), approvalScreens())},
	}
}
