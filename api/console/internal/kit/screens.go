package kit

import (
	"csd/api/console/internal/language"
	"csd/internal/store"
)

// audience is a set of users. It only keeps from view what the API would refuse.
type audience uint16

const (
	Operators audience = 1 << iota
	Members            // all but issuers
	Brokers            // the members that trade on the exchange
	Issuers            // and their agents
	Officials          // of the exchange
	Bankers            // of the central bank
	Regulators
	Administrators // of the operator or a member
	Persons        // who have signed in by name
	TokenHolders   // who have not
	// ToWrite takes the viewers out of an audience. Every screen that changes something has it.
	ToWrite

	Nobody       audience = 0
	Participants          = Members | Issuers
	Overseers             = Operators | Regulators
	Owners                = Participants | Overseers
	Everyone              = Owners | Officials | Bankers
)

var Audiences = map[store.Role]audience{
	store.Operator: Operators, store.Member: Members, store.Exchange: Officials, store.CentralBank: Bankers, store.Regulator: Regulators,
}

// Screen is one page: where it is, who may open it, and who has it in the menu.
type Screen = struct {
	Path             string
	Title            Phrase
	Show             func(*Visit)
	Audience, Listed audience
}

// Section is a part of the menu, with the screens that it leads to.
type Section struct {
	Name    Phrase
	Screens []Screen
}

// Phrase is English that a page shows, and that the language translates.
type Phrase = language.Phrase
