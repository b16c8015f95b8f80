package webhook

import "csd/internal/store"

const (
	webhookRequested store.TopicOf[Webhook] = "webhook.requested"
	webhookApproved  store.TopicOf[Webhook] = "webhook.approved"
	webhookPaused    store.TopicOf[Webhook] = "webhook.paused"
	webhookResumed   store.TopicOf[Webhook] = "webhook.resumed"
	webhookRevoked   store.TopicOf[Webhook] = "webhook.revoked"
	secretRotated    store.TopicOf[Webhook] = "webhook.secret_rotated"
)

// Topics are what this package publishes.
var Topics = []store.TopicListing{
	webhookRequested.Means("A webhook waits for the operator's approval. Its owner and the operator are told."),
	webhookApproved.Means("A webhook's address was approved, and deliveries begin. Its owner and the operator are told."),
	webhookPaused.Means("A webhook was paused, by its owner or after failures. Its owner and the operator are told."),
	webhookResumed.Means("A webhook's deliveries go on, from the entry after delivered. Its owner and the operator are told."),
	webhookRevoked.Means("A webhook was refused or ended, for good. Its owner and the operator are told."),
	secretRotated.Means("A webhook has a new secret, which is not in the entry. Its owner and the operator are told."),
}
