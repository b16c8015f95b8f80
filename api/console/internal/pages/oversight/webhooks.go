package oversight

import (
	. "csd/api/console/internal/kit"
	"csd/webhook"
)

func webhookScreens() []Screen {
	// The regulator's console only reads.
	owners := Everyone &^ Regulators
	return []Screen{
		{"/webhooks", "Webhooks", webhooks, Everyone, Everyone},
		{"/webhooks/new", "Ask for a webhook", requestWebhook, owners | ToWrite, Nobody},
		{"/webhooks/{id}/approve", "Approve", approveWebhook, Operators | ToWrite, Nobody},
		{"/webhooks/{id}/pause", "Pause", pauseWebhook, owners | ToWrite, Nobody},
		{"/webhooks/{id}/resume", "Resume or send again", resumeWebhook, owners | ToWrite, Nobody},
		{"/webhooks/{id}/rotate", "Change the secret", rotateSecret, owners | ToWrite, Nobody},
		{"/webhooks/{id}/revoke", "Revoke the webhook", revokeWebhook, owners | ToWrite, Nobody},
	}
}

func webhooks(v *Visit) {
	v.Offer("/webhooks/new")
	List(v, "", "/v1/webhooks?newest_first=true", "No feed is sent to a webhook.", func(w webhook.Webhook) Row {
		return append(webhookRow(w), Row{{"", Buttons(webhookActions(w, w.Member == v.Self())...)}}...)
	}, Only("failing", "Failing"))
}

func webhookActions(w webhook.Webhook, own bool) (addresses []string) {
	offer := func(action string, when bool) {
		if when {
			addresses = append(addresses, At("/webhooks/%s/%s", w.ID, action))
		}
	}
	offer("approve", w.Status == webhook.Requested)
	offer("pause", own && w.Status == webhook.Active)
	offer("resume", own && (w.Status == webhook.Active || w.Status == webhook.Paused))
	offer("rotate", own && w.Status != webhook.Revoked)
	offer("revoke", w.Status != webhook.Revoked)
	return addresses
}

func webhookRow(w webhook.Webhook) Row {
	return Row{
		{"Address", Prose(w.URL)},
		{"Member", Text(w.Member)},
		{"Status", Status(w.Status).Noted(Relayed(w.ReasonMessage, w.Reason).When(w.Reason != ""))},
		{"Last entry sent", Integer(w.Delivered).Noted(Moment(w.DeliveredAt))},
		{"Entries waiting", Some(w.Waiting)},
		{"Failed attempts", Some(w.Failures)},
		{"Last failure", Relayed(w.FailureMessage, w.Failure).When(w.Failures > 0)},
		{"Next attempt", Moment(w.NextAttemptAt)},
	}
}

func recallWebhook(v *Visit) {
	v.Facts("", webhookRow(Get[webhook.Webhook](v, v.At("/v1/webhooks/{id}"))))
}

func requestWebhook(v *Visit) {
	var r webhook.Request
	var made webhook.WithSecret
	if v.Ask(Form{
		Route: "POST /v1/webhooks", Request: &r, Answer: &made, Back: "/webhooks",
		Inputs: []Input{
			Field("Address", &r.URL).Hint("It begins with https://. The operator must approve it."),
			Field("After entry", &r.After).Hint("0 sends the whole feed. If empty, only new entries are sent."),
		},
	}) {
		showWebhookSecret(v, made.Secret)
	}
}

func showWebhookSecret(v *Visit, secret string) {
	if secret == "" {
		v.Done("The webhook was already recorded. If its secret is lost, change it.", "/webhooks")
		return
	}
	v.Add("", Panel{Text: v.Say("Copy the secret now. It is never shown again."), Secret: secret})
}

func approveWebhook(v *Visit) {
	recallWebhook(v)
	v.Ask(Form{
		Route:   "POST /v1/webhooks/{id}/approval",
		Warning: "This address will be sent the member's whole feed. Confirm it with the member first.",
		Done:    "The webhook is approved.", Back: "/webhooks",
	})
}

func pauseWebhook(v *Visit) {
	recallWebhook(v)
	var s webhook.Stop
	v.Ask(Form{
		Route: "POST /v1/webhooks/{id}/pause", Request: &s, Inputs: []Input{Field("Reason", &s.Reason)},
		Done: "The webhook is paused.", Back: "/webhooks",
	})
}

func resumeWebhook(v *Visit) {
	recallWebhook(v)
	var r webhook.Resumption
	v.Ask(Form{
		Route: "POST /v1/webhooks/{id}/resumption", Request: &r,
		Inputs: []Input{Field("After entry", &r.After).Hint("If empty, deliveries go on from where they stopped.")},
		Done:   "Deliveries go on.", Back: "/webhooks",
	})
}

func rotateSecret(v *Visit) {
	recallWebhook(v)
	var r webhook.Rotation
	var rotated webhook.WithSecret
	if v.Ask(Form{
		Route: "POST /v1/webhooks/{id}/rotation", Request: &r, Answer: &rotated, Once: true, Back: "/webhooks",
		Inputs: []Input{Field("The secret has leaked", &r.Leaked).Hint("It then stops signing at once, instead of after 24 hours.")},
	}) {
		showWebhookSecret(v, rotated.Secret)
	}
}

func revokeWebhook(v *Visit) {
	recallWebhook(v)
	var s webhook.Stop
	v.Ask(Form{
		Route: "POST /v1/webhooks/{id}/revocation", Request: &s, Inputs: []Input{Field("Reason", &s.Reason)},
		Warning: "Nothing more is sent to this address. The feed can still be read.", Done: "The webhook is revoked.", Back: "/webhooks",
	})
}
