package rulebook

// Validation says which corporate events wait for the operator.
type Validation string

// The choices of validation.
const (
	ValidateUnusual Validation = "unusual"
	ValidateAll     Validation = "all"
)

// Events are the settings of corporate events. Their days are business days.
type Events struct {
	Validation Validation `toml:"validation"`
	// NoticeDays is the least time from an announcement to its ex date.
	NoticeDays int `toml:"notice_days"`
	// SubscriptionDays is how long after its deadline a subscription can stay unpaid.
	SubscriptionDays int `toml:"subscription_days"`
}

var defaultEvents = Events{Validation: ValidateUnusual, SubscriptionDays: 5}

func (e Events) check(c *checker) {
	c.that(e.Validation == ValidateUnusual || e.Validation == ValidateAll,
		"events.validation", "setting.unknown_validation", e.Validation)
	c.between("events.notice_days", e.NoticeDays, 0, 250)
	c.between("events.subscription_days", e.SubscriptionDays, 0, 250)
}
