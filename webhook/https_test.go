package webhook

import (
	"crypto/tls"
	"crypto/x509"
	"io"
	"net/http"
	"net/http/httptest"
	"testing"

	standard "github.com/standard-webhooks/standard-webhooks/libraries/go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAnEntryArrivesSignedOverHTTPS(t *testing.T) {
	t.Parallel()
	key := newSecret()
	verifier, err := standard.NewWebhook(key.shown())
	require.NoError(t, err)
	verified := make(chan error, 1)
	receiver := httptest.NewTLSServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		verified <- verifier.Verify(body, r.Header)
	}))
	t.Cleanup(receiver.Close)

	// The client is the server's own, but for trusting the test's certificate as its system would a real one.
	client := newClient(patience)
	transport, ok := client.Transport.(*http.Transport)
	require.True(t, ok)
	transport.TLSClientConfig = &tls.Config{RootCAs: x509.NewCertPool(), MinVersion: tls.VersionTLS12}
	transport.TLSClientConfig.RootCAs.AddCert(receiver.Certificate())
	t.Cleanup(client.CloseIdleConnections)

	require.Nil(t, attempt(t.Context(), client, lease{url: receiver.URL, secrets: []secret{key}}, 1, []byte(`{"sequence":1}`)))
	assert.NoError(t, <-verified)
}
