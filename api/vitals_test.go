package api_test

import (
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/api"
	"csd/internal/alert"
	"csd/internal/backup"
	"csd/internal/calendar"
	. "csd/internal/csdtest"
	"csd/internal/message"
	"csd/internal/store"
)

func TestMetricsWatchTheBooksAndTheAlertRulesNameOnlyThem(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	s, _ := m.AddServer()
	s.ClockOn = true
	scrape := func(server *api.Server) string {
		w := httptest.NewRecorder()
		server.ServeHTTP(w, httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/metrics", nil))
		require.Equal(t, http.StatusOK, w.Code)
		return w.Body.String()
	}
	shows := func(server *api.Server, lines ...string) {
		t.Helper()
		metrics := scrape(server)
		for _, line := range lines {
			assert.Contains(t, metrics, "\n"+line+"\n")
		}
		assert.NotContains(t, metrics, "SELLER")
	}
	first := api.New(s, m.Log)
	shows(first, "csd_books_readable 1", "csd_alerts_open 0", "csd_timetable_late_seconds 0", "csd_fails 0",
		"csd_backup_timestamp_seconds 0", "csd_backup_behind 0", "csd_standby_required 0", "csd_standbys 0", "csd_standby_lag_seconds 0")

	rules, err := os.ReadFile("../packaging/prometheus/rules.yml")
	require.NoError(t, err)
	named, metrics := regexp.MustCompile(`csd_\w+`).FindAllString(string(rules), -1), scrape(first)
	require.NotEmpty(t, named)
	for _, name := range named {
		assert.Contains(t, metrics, "# TYPE "+name+" ", "a rule names it")
	}
	cases, err := os.ReadFile("../packaging/prometheus/rules_test.yml")
	require.NoError(t, err)
	for _, rule := range regexp.MustCompile(`alert: (\w+)`).FindAllStringSubmatch(string(rules), -1) {
		assert.Contains(t, string(cases), `alertname="`+rule[1]+`"`, "no case of make alert-rules fires it")
	}

	m.Member("SELLER", "broker")
	m.Member("BUYER", "broker")
	m.Trade(m.Share("100"), "SELLER", "BUYER", 10, "100", "2026-07-22")
	m.Cycle("line")
	require.NoError(t, m.Store.Write(t.Context(), store.System, "raise alerts", func(tx *store.Tx) error {
		require.NoError(t, alert.Raise(t.Context(), tx, store.RegulatorID, "cessation", "theirs", message.Verbatim("SELLER")))
		return alert.Raise(t.Context(), tx, store.DepositoryID, "cessation", "ours", message.Verbatim("SELLER"))
	}))
	shows(api.New(s, m.Log), "csd_alerts_open 1", "csd_orders_unsettled 1", "csd_fails 0")

	m.Close()
	m.SetTime(time.Date(2026, 7, 28, 8, 10, 0, 0, time.UTC)) // The first cycle is at 09:00 in Algiers.
	shows(api.New(s, m.Log), "csd_fails 1", "csd_backup_behind 1", "csd_timetable_late_seconds 600")

	cached := api.New(s, m.Log)
	before := time.Now()
	scrape(cached)
	require.NoError(t, backup.Record(t.Context(), s, backup.Taken{At: time.Unix(1000, 0), ClosedDate: calendar.MustParse(Start)}))
	if again := scrape(cached); time.Since(before) < 10*time.Second {
		assert.Contains(t, again, "csd_backup_behind 1", "a reading serves for ten seconds")
	}
	shows(api.New(s, m.Log), "csd_backup_behind 0", "csd_backup_timestamp_seconds 1000")

	s.Close()
	away := api.New(s, m.Log)
	shows(away, "csd_books_readable 0", "csd_database_up 0")
	assert.NotContains(t, scrape(away), "csd_alerts_open")
}
