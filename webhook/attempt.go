package webhook

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"time"

	"csd/internal/message"
)

const (
	// The wait after a failure doubles from the first to the longest.
	firstWait, longestWait = 5 * time.Second, time.Hour
	// giveUpAfter is how long a webhook can fail before it is paused. It outlasts a long weekend.
	giveUpAfter = 5 * 24 * time.Hour
	// maxAnswer bounds the headers of a receiver's answer, and what is read of its body.
	maxAnswer = 32 << 10
)

// backOff gives the wait after so many failures in a row.
func backOff(failures int) time.Duration {
	wait := firstWait
	for ; failures > 1 && wait < longestWait; failures-- {
		wait *= 2
	}
	return min(wait, longestWait)
}

// newClient makes a client that reaches the approved address and no other: it follows no redirect, and uses no proxy.
func newClient(patience time.Duration) *http.Client {
	dialer := &net.Dialer{Timeout: patience, Control: checkDial}
	return &http.Client{
		Timeout:       patience,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		Transport: &http.Transport{
			DialContext: dialer.DialContext, TLSHandshakeTimeout: patience, IdleConnTimeout: time.Minute,
			MaxResponseHeaderBytes: maxAnswer, DisableCompression: true,
		},
	}
}

// failure is why a receiver did not take an entry. It quotes nothing of the answer but its status.
type failure struct {
	why *message.Message
	// final is whether the receiver has asked for no more.
	final bool
}

// attempt sends one entry, and gives nil if the receiver took it.
func attempt(ctx context.Context, client *http.Client, l lease, sequence int64, body []byte) *failure {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, l.url, bytes.NewReader(body))
	if err != nil {
		return &failure{why: whyUnanswered(err)}
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "csd")
	sign(request.Header, fmt.Sprintf("%s_%d", l.webhook, sequence), time.Now(), body, l.secrets)
	answer, err := client.Do(request)
	if err != nil {
		return &failure{why: whyUnanswered(err)}
	}
	defer answer.Body.Close()
	_, _ = io.CopyN(io.Discard, answer.Body, maxAnswer) // Only so that the connection can be used again.
	switch status := answer.StatusCode; {
	case status >= http.StatusOK && status < http.StatusMultipleChoices:
		return nil
	case status >= http.StatusMultipleChoices && status < http.StatusBadRequest:
		return &failure{why: message.New("webhook.redirected", status)}
	default:
		return &failure{why: message.New("webhook.refused", status), final: status == http.StatusGone}
	}
}

func whyUnanswered(err error) *message.Message {
	_, badName := errors.AsType[*net.DNSError](err)
	_, badCertificate := errors.AsType[*tls.CertificateVerificationError](err)
	network, ofNetwork := errors.AsType[net.Error](err)
	switch {
	case badName || errors.Is(err, errReserved):
		return message.New("webhook.bad_name")
	case badCertificate:
		return message.New("webhook.bad_certificate")
	case ofNetwork && network.Timeout():
		return message.New("webhook.timed_out")
	default:
		return message.New("webhook.unreachable")
	}
}
