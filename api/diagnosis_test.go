package api_test

import (
	"bytes"
	"fmt"
	"net/http"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	. "csd/internal/csdtest"
)

// It runs alone, since it measures all that the process allocates.
func TestARefusalCostsAboutWhatItsRequestDoes(t *testing.T) { //nolint:paralleltest // See above.
	const size, timesItsSize = 3 << 20, 12
	m := New(t, "sgbv")
	fill := func(piece string) string { return strings.Repeat(piece, size/len(piece)) }
	var names bytes.Buffer
	for i := 0; names.Len() < size; i++ {
		fmt.Fprintf(&names, `"%x":0,`, i)
	}
	const trades, securities, json, csv = "POST /v1/trades", "POST /v1/imports/securities", "application/json", "text/csv"
	const header = "reference,isin,seller,buyer,quantity,price,trade_date\n"
	for _, c := range []struct {
		name, route, mediaType, body string
		status                       int
	}{
		{"unknown fields", trades, json, `{` + names.String() + `"z":0}`, http.StatusUnprocessableEntity},
		{"unknown fields in a line", trades, json, `{"trades":[{` + names.String() + `"z":0}]}`, http.StatusUnprocessableEntity},
		{"unknown fields in a value", trades, json, `{"trades":[{"isin":{` + names.String() + `"z":0}}]}`, http.StatusUnprocessableEntity},
		{"a fault before endless lines", trades, json, `{"trades":[0` + fill(",{}") + `]}`, http.StatusRequestEntityTooLarge},
		{"a long name", trades, json, `{"` + fill("n") + `":0}`, http.StatusUnprocessableEntity},
		{"a long value", trades, json, `{"trades":[{"reference":"R","isin":"` + fill("v") + `"}]}`, http.StatusUnprocessableEntity},
		{"a long date", trades, json, `{"trades":[{"trade_date":"` + fill("1") + `"}]}`, http.StatusUnprocessableEntity},
		{"a cut body", trades, json, `{` + names.String(), http.StatusBadRequest},
		{"deep lists", trades, json, `{"trades":` + fill("["), http.StatusBadRequest},
		{"endless lists in a line", securities, json, `{"securities":[{"rate_fixings":[{}` + fill(",{}") + `]}]}`, http.StatusRequestEntityTooLarge},
		{"endless columns", trades, csv, fill("a,"), http.StatusRequestEntityTooLarge},
		{"endless rows", trades, csv, header + fill("a\n"), http.StatusRequestEntityTooLarge},
		{"a long heading", trades, csv, "reference,isin," + fill("h") + "\nR,I,x\n", http.StatusUnprocessableEntity},
		{"a long cell", trades, csv, header + "R,I,A,B," + fill("1") + ",1,2026-07-27\n", http.StatusUnprocessableEntity},
		{"no header", trades, csv, fill("a\n"), http.StatusBadRequest},
	} {
		sender, body := m.Exchange, []byte(c.body)
		if c.route == securities {
			sender = m.Operator
		}
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		answer := sender.Upload(c.route, c.mediaType, body)
		runtime.ReadMemStats(&after)
		assert.Equal(t, c.status, answer.Status, "%s: %.300s", c.name, answer.Body)
		assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(timesItsSize*size), c.name)
		assert.Less(t, len(answer.Body), 64<<10, c.name)
	}
}
