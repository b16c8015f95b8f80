package defaults

import (
	"github.com/google/uuid"

	"csd/accounts"
	"csd/internal/store"
)

// news is what everyone learns of a default. Its grounds and its report are for the overseers.
type news struct {
	ID     uuid.UUID     `json:"id"`
	Member accounts.Code `json:"member"`
}

const (
	defaultDeclared store.TopicOf[news] = "default.declared"
	defaultClosed   store.TopicOf[news] = "default.closed"
	securitiesSold  store.TopicOf[Sold] = "default.sold"
)

// Topics are what defaults publish.
var Topics = []store.TopicListing{
	defaultDeclared.Means("A member was declared in default. Everyone is told."),
	defaultClosed.Means("A member's default was closed. Everyone is told."),
	securitiesSold.Means("A defaulter's own securities were sold. It, the buyer and the regulator are told."),
}
