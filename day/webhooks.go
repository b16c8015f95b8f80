package day

import "csd/webhook"

// webhooksDay has no hooks: deliveries keep to the clock, on any day.
func webhooksDay() subsystem {
	return subsystem{name: "webhooks", invariants: webhook.Invariants, topics: webhook.Topics}
}
