package client_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/internal/calendar"
	"csd/internal/client"
)

func TestADatePastTheYear9999HidesNoList(t *testing.T) {
	t.Parallel()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `{"items": ["10000-01-02", "2026-08-09", null], "next": null}`)
	}))
	defer server.Close()
	dates, err := client.List[calendar.Date](t.Context(), client.Client{URL: server.URL}, "/dates")
	require.NoError(t, err)
	require.Equal(t, []calendar.Date{calendar.On(10000, 1, 2), calendar.On(2026, 8, 9), 0}, dates)
}
