package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
	"csd/internal/pgtest"
)

func TestServeDeliversWebhooksUnlessToldNotTo(t *testing.T) {
	t.Parallel()
	var received atomic.Int32
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { received.Add(1) }))
	defer receiver.Close()
	url := pgtest.URL(t, nil)
	silent := startServing(t, "--database-url", url, "--manual", "--no-webhooks")
	operator := NewCaller(t, silent.URL, silent.Token)
	hook := As[J](operator.Post("/v1/webhooks", J{"reference": "W", "url": receiver.URL}))
	operator.Post(fmt.Sprint("/v1/webhooks/", hook["id"], "/approval"), nil).Want(http.StatusOK)

	anyReceived := func() bool { return received.Load() > 0 }
	require.Never(t, anyReceived, time.Second, 50*time.Millisecond)
	startServing(t, "--database-url", url, "--manual")
	require.Eventually(t, anyReceived, 30*time.Second, 50*time.Millisecond)
}
