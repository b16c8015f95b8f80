package console_test

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"csd/api/console"
	. "csd/internal/csdtest"
)

func TestOnlyAFewLargeFormsAreReadAtOnceAndNoneFromAStranger(t *testing.T) {
	t.Parallel()
	s := serve(t, New(t, "sgbv"), console.Settings{})
	large := url.Values{"token": {s.market.Operator.Token}, "padding": {strings.Repeat("x", 100_000)}}
	s.stranger().post("/sign-in", large).want(http.StatusUnauthorized)

	u := s.signIn(s.market.Operator)
	home := u.open("/").address
	var cookies string
	for _, c := range u.http.Jar.Cookies(home) {
		cookies += "Cookie: " + c.String() + "\r\n"
	}
	announce := func() (net.Conn, string) {
		conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", home.Host)
		require.NoError(t, err)
		t.Cleanup(func() { conn.Close() })
		fmt.Fprintf(conn, "POST /sign-out HTTP/1.1\r\nHost: csd\r\n%sExpect: 100-continue\r\n"+
			"Content-Type: application/x-www-form-urlencoded\r\nContent-Length: 1000000\r\n\r\n", cookies)
		line, err := bufio.NewReader(conn).ReadString('\n')
		require.NoError(t, err)
		return conn, strings.Fields(line)[1]
	}
	var conn net.Conn
	var status string
	for range 2 { // One member's half.
		conn, status = announce()
		require.Equal(t, "100", status)
	}
	u.post("/sign-out", large).want(http.StatusTooManyRequests, "Too many files")
	u.open("/").want(http.StatusOK)

	conn.Close()
	require.Eventually(t, func() bool {
		_, status := announce()
		return status == "100"
	}, time.Minute, 10*time.Millisecond)
}
