package main

import (
	"net/http"
	"path/filepath"
	"testing"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/day/doctor"
	"csd/internal/csdtest"
	"csd/internal/store"
)

// examine gives the findings of each check that has any.
func examine(t *testing.T, url string) map[string][]doctor.Finding {
	t.Helper()
	out, err := runCommand(t, "doctor", "--database-url", url, "--json")
	require.ErrorIs(t, err, errNotReady)
	var report doctor.Report
	require.NoError(t, json.Unmarshal([]byte(out), &report))
	found := map[string][]doctor.Finding{}
	for _, check := range report.Checks {
		if check.Status != doctor.OK {
			found[check.Name] = check.Findings
		}
	}
	return found
}

func TestDoctorsRemediesClearItsFindings(t *testing.T) {
	t.Parallel()
	m := csdtest.New(t, "extends = 'sgbv'\nconfirmed = ['fees']\n[matching]\nstale_price_days = 0")
	m.Member("BANK", "bank")
	held := m.Share("100")
	m.Share("100") // No one holds it, so its price matters to no one.
	m.Issue(held, "BANK", 10)
	today := m.Close()

	before := examine(t, m.DatabaseURL)
	require.Equal(t, []string{string(held)}, before["prices"][0].Subjects)
	require.Contains(t, before["assumed_settings"][0].Subjects, "timetable.close")
	require.NotContains(t, before["assumed_settings"][0].Subjects, "fees.movement")
	require.Contains(t, before["durability"][0].Subjects, "fsync")
	require.Len(t, before["depository"], 3)

	m.Operator.Do("PATCH /v1/members/DEPOSITORY", csdtest.J{"name": "Example Depository", "bic": "DEPODZAL"}).Want(http.StatusOK)
	m.Operator.Do("PUT /v1/depository", csdtest.J{"name": "Example Depository", "address": []string{"Algiers"}}).Want(http.StatusOK)
	prices := m.Operator.Post("/v1/prices", csdtest.J{"date": today, "prices": []csdtest.J{{"isin": held, "price": "101"}}})
	require.Less(t, prices.Status, http.StatusMultipleChoices)
	first := m.Operator.Hire("First Administrator", store.Administrator)
	m.Operator.Hire("Second Administrator", store.Administrator)
	first.Do("DELETE /v1/tokens/"+before["first_token"][0].Subjects[0], nil).Want(http.StatusOK)
	first.Do("PUT /v1/four-eyes", csdtest.J{"required": true}).Want(http.StatusOK)
	m.Operator = first.Caller
	_, err := runCommand(t, "backup", filepath.Join(t.TempDir(), "books.zip"), "--database-url", m.DatabaseURL)
	require.NoError(t, err)

	after := examine(t, m.DatabaseURL)
	for _, name := range []string{"depository", "prices", "administrators", "first_token", "four_eyes", "backup"} {
		assert.Contains(t, before, name)
		assert.NotContains(t, after, name)
	}
	var accept []string
	for name := range after {
		accept = append(accept, "--accept", name)
	}
	out, err := runCommand(t, append([]string{"doctor", "--database-url", m.DatabaseURL}, accept...)...)
	require.NoError(t, err)
	require.Contains(t, out, "accepted standby\n")
	require.Contains(t, out, "ok       four_eyes\n")

	// Of the servers, those that run count, or else the last that was started.
	_, certificate := selfSigned(t)
	secure := startServing(t, "--manual", "--database-url", m.DatabaseURL, "--tls-cert", certificate, "--tls-key", certificate)
	plain := startServing(t, "--manual", "--database-url", m.DatabaseURL)
	both := examine(t, m.DatabaseURL)
	require.Len(t, both["signing_key"][0].Subjects, 2)
	require.Len(t, both["tls"], 2)
	require.Contains(t, both["tls"][0].Subjects[0], plain.URL[len("http://"):])
	require.Contains(t, both["tls"][1].Problem, "within 30 days")
	for _, step := range []struct {
		stop func()
		want string
	}{{plain.stop, "within 30 days"}, {secure.stop, "no TLS"}} {
		step.stop()
		// PostgreSQL frees a session's locks a moment after it has hung up.
		require.EventuallyWithT(t, func(c *assert.CollectT) {
			assert.Contains(c, examine(t, m.DatabaseURL)["tls"][0].Problem, step.want)
		}, 30*time.Second, 100*time.Millisecond)
	}
}
