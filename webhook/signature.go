package webhook

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"net/http"
	"strconv"
	"strings"
	"time"
)

// secret is the key of a webhook's signatures.
type secret []byte

func newSecret() secret {
	key := make(secret, sha256.Size)
	_, _ = rand.Read(key) // It never fails.
	return key
}

// shown writes a secret as the libraries of Standard Webhooks read it.
func (s secret) shown() string { return "whsec_" + base64.StdEncoding.EncodeToString(s) }

// sign sets the headers of Standard Webhooks, with one signature for each secret.
func sign(header http.Header, id string, at time.Time, body []byte, secrets []secret) {
	timestamp := strconv.FormatInt(at.Unix(), 10)
	signatures := make([]string, len(secrets))
	for i, key := range secrets {
		mac := hmac.New(sha256.New, key)
		mac.Write([]byte(id + "." + timestamp + "."))
		mac.Write(body)
		signatures[i] = "v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))
	}
	header.Set("Webhook-Id", id)
	header.Set("Webhook-Timestamp", timestamp)
	header.Set("Webhook-Signature", strings.Join(signatures, " "))
}
