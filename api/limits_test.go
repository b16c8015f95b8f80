package api_test

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"csd/api"
	. "csd/internal/csdtest"
)

// limited starts one more server on a market, and gives its URL.
func limited(t *testing.T, m *Market, limits api.Limits) string {
	handler := api.New(m.Store, slog.New(slog.DiscardHandler), api.WithLimits(limits))
	server := httptest.NewServer(handler)
	t.Cleanup(func() {
		handler.Drain()
		server.Close()
	})
	return server.URL
}

// begin sends the start of a request, and leaves the connection open.
func begin(t *testing.T, url, format string, args ...any) net.Conn {
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", strings.TrimPrefix(url, "http://"))
	require.NoError(t, err)
	t.Cleanup(func() { conn.Close() })
	_, err = fmt.Fprintf(conn, strings.ReplaceAll(format, "\n", "\r\n"), args...)
	require.NoError(t, err)
	return conn
}

func statusOn(t *testing.T, conn net.Conn) string {
	line, err := bufio.NewReader(conn).ReadString('\n')
	require.NoError(t, err)
	return strings.Fields(line)[1]
}

func TestATokenOverItsRateIsRefusedAndOthersAreNot(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	url := limited(t, m, api.Limits{Rate: 2})
	answer := m.Exchange.On(url).Get("/v1/day").Want(http.StatusOK)
	for i := 0; i < 200 && answer.Status == http.StatusOK; i++ {
		answer = m.Exchange.On(url).Get("/v1/day")
	}
	answer.Refused(http.StatusTooManyRequests, "2 requests a second")
	require.Equal(t, "1", answer.Header.Get("Retry-After"))
	m.Operator.On(url).Get("/v1/day").Want(http.StatusOK)
}

func TestFailedSignInsAreRefusedAndLockOutNoValidToken(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	url := limited(t, m, api.Limits{FailedSignIns: 3})
	stranger := m.Operator.On(url)
	stranger.Token = "csd_WRONG"
	for range 3 {
		stranger.Get("/v1/day").Want(http.StatusUnauthorized)
	}
	stranger.Get("/v1/day").Refused(http.StatusTooManyRequests, "not valid")
	m.Regulator.On(url).Get("/v1/day").Want(http.StatusOK)
	stranger.Token = ""
	stranger.Get("/v1/day").Want(http.StatusUnauthorized)
}

func TestOneTokenGetsHalfOfTheStreams(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	url := limited(t, m, api.Limits{Streams: 2})
	follow := func(c *Caller) net.Conn {
		return begin(t, url, "GET /v1/feed/stream HTTP/1.1\nHost: csd\nAuthorization: Bearer %s\n\n", c.Token)
	}
	first := follow(m.Exchange)
	require.Equal(t, "200", statusOn(t, first))
	require.Equal(t, "429", statusOn(t, follow(m.Exchange)))
	require.Equal(t, "200", statusOn(t, follow(m.Regulator)))
	require.Equal(t, "429", statusOn(t, follow(m.Operator)))
	first.Close()
	require.Eventually(t, func() bool { return statusOn(t, follow(m.Operator)) == "200" }, time.Minute, 10*time.Millisecond)
}

func TestBodiesOverTheMemoryLimitAreRefusedUnread(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	url := limited(t, m, api.Limits{Memory: 4 << 20})
	const push = "POST /v1/trades HTTP/1.1\nHost: csd\nAuthorization: Bearer %s\nExpect: 100-continue\n"
	announce := func() net.Conn { return begin(t, url, push+"Content-Length: 1500000\n\n", m.Exchange.Token) }
	first := announce()
	require.Equal(t, "100", statusOn(t, first))
	require.Equal(t, "429", statusOn(t, announce()))
	m.Operator.On(url).Get("/v1/day").Want(http.StatusOK)

	unannounced := begin(t, url, push+"Transfer-Encoding: chunked\n\n", m.Exchange.Token)
	require.Equal(t, "100", statusOn(t, unannounced))
	go fmt.Fprintf(unannounced, "100000\r\n%s", bytes.Repeat([]byte(" "), 1<<20))
	require.Equal(t, "429", statusOn(t, unannounced))

	first.Close()
	require.Eventually(t, func() bool { return statusOn(t, announce()) == "100" }, time.Minute, 10*time.Millisecond)
}

func TestSlowClientsAreDroppedAndSlowWorkIsNot(t *testing.T) {
	t.Parallel()
	const patience = 500 * time.Millisecond
	gaveUp := make(chan error, 1)
	mux := http.NewServeMux()
	mux.HandleFunc("/read", func(_ http.ResponseWriter, r *http.Request) {
		_, err := io.ReadAll(r.Body)
		gaveUp <- err
	})
	mux.HandleFunc("/write", func(w http.ResponseWriter, _ *http.Request) {
		_, err := w.Write(make([]byte, 64<<20))
		gaveUp <- err
	})
	mux.HandleFunc("/work", func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.ReadAll(r.Body)
		fmt.Fprint(w, "started, ")
		_ = http.NewResponseController(w).Flush()
		time.Sleep(2 * patience)
		fmt.Fprint(w, "interrupted by ", r.Context().Err())
	})
	server := httptest.NewUnstartedServer(nil)
	server.Config = api.HTTPServer(mux, patience, slog.New(slog.DiscardHandler))
	server.Config.ReadHeaderTimeout = 4 * patience // A busy machine must not look like a slow client.
	server.Start()
	defer server.Close()

	silent := begin(t, server.URL, "GET /work HTTP/1.1\nHost:")
	begin(t, server.URL, "POST /read HTTP/1.1\nHost: csd\nContent-Length: 10\n\n12345")
	require.ErrorContains(t, <-gaveUp, "timeout")
	begin(t, server.URL, "GET /write HTTP/1.1\nHost: csd\n\n")
	require.ErrorContains(t, <-gaveUp, "timeout")
	answer, err := io.ReadAll(begin(t, server.URL, "POST /work HTTP/1.0\nContent-Length: 2\n\n{}"))
	require.NoError(t, err)
	require.Contains(t, string(answer), "started, interrupted by <nil>")
	answer, _ = io.ReadAll(silent)
	require.NotContains(t, string(answer), "started")
}

func TestLogsAndMetricsFollowARequestAndHoldNoSecret(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	member := m.Member("SECRETBANK", "bank")
	var log bytes.Buffer
	server := api.New(m.Store, slog.New(slog.NewJSONHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug})))
	get := func(target, id string) *httptest.ResponseRecorder {
		r, w := httptest.NewRequestWithContext(t.Context(), http.MethodGet, target, nil), httptest.NewRecorder()
		r.Header.Set("X-Request-Id", id)
		if target != "/metrics" {
			r.Header.Set("Authorization", "Bearer "+member.Token)
		}
		server.ServeHTTP(w, r)
		return w
	}
	require.Equal(t, "mine-1", get("/v1/members/SECRETBANK/cash", "mine-1").Header().Get("X-Request-Id"))
	made := get("/v1/day?token="+member.Token, "not an id").Header().Get("X-Request-Id")
	get("/"+member.Token, "")
	metrics := get("/metrics", "").Body.String()

	require.Contains(t, log.String(), `"request_id":"mine-1","route":"GET /v1/members/{code}/cash","status":200`)
	require.Contains(t, log.String(), `"request_id":"`+made+`","route":"GET /v1/day","status":422`)
	require.Contains(t, metrics, `csd_requests_total{route="GET /v1/members/{code}/cash",status="200"} 1`)
	require.Contains(t, metrics, "csd_database_up 1")
	for _, secret := range []string{member.Token, "SECRETBANK", "not an id"} {
		require.NotContains(t, log.String()+metrics, secret)
	}
}
