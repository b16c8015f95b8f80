package api

import (
	"reflect"

	"github.com/danielgtaylor/huma/v2"

	"csd/accounts"
	"csd/settlement"
	"csd/webhook"
)

// A member can read its feed in any standing, and so can have it sent.
func webhookRoutes() []route {
	return []route{
		create("POST /v1/webhooks", "Ask for a feed to be sent to an address", forAll, webhook.Register).
			doing(accounts.Correspond).oneOperator(),
		read("GET /v1/webhooks", "List the webhooks", forAll, webhook.List),
		read("GET /v1/webhooks/{id}", "Get a webhook and how its deliveries stand", forAll, webhook.Get),
		change("POST /v1/webhooks/{id}/approval", "Approve a webhook's address", forOperator, webhook.Approve).
			fourEyes(),
		change("POST /v1/webhooks/{id}/pause", "Pause a webhook", forAll, webhook.Pause).
			doing(accounts.Correspond).oneOperator(),
		change("POST /v1/webhooks/{id}/resumption", "Resume a webhook, or send entries again", forAll, webhook.Resume).
			doing(accounts.Correspond).oneOperator(),
		change("POST /v1/webhooks/{id}/rotation", "Give a webhook a new secret", forAll, webhook.Rotate).
			doing(accounts.Correspond).oneOperator(),
		change("POST /v1/webhooks/{id}/revocation", "Refuse or end a webhook", forAll, webhook.Revoke).
			doing(accounts.Correspond).oneOperator(),
	}
}

// describeDelivery gives the request that the depository makes of a webhook's receiver.
func describeDelivery(schemas huma.Registry) *huma.Operation {
	header := func(name, meaning string) *huma.Param {
		return &huma.Param{Name: name, In: "header", Required: true, Description: meaning, Schema: &huma.Schema{Type: huma.TypeString}}
	}
	return &huma.Operation{
		OperationID: "receive-feed-entry", Summary: "Receive an entry of a feed", Tags: []string{"Webhooks"},
		Description: "The depository sends each entry to an approved address, in order and at least once, signed as in Standard Webhooks.",
		Security:    []map[string][]string{{}},
		Parameters: []*huma.Param{
			header("webhook-id", "The same on each attempt at an entry."),
			header("webhook-timestamp", "The time of this attempt, in seconds since 1970."),
			header("webhook-signature", "One signature for each secret in force, with a space between."),
		},
		RequestBody: &huma.RequestBody{Required: true, Content: media(schemas, reflect.TypeFor[settlement.Entry](), nil)},
		Responses: map[string]*huma.Response{
			"2XX":     {Description: "The entry is taken, and the next can be sent"},
			"410":     {Description: "The receiver wants no more, and the webhook is paused"},
			"default": {Description: "The entry will be sent again, after a wait"},
		},
	}
}
