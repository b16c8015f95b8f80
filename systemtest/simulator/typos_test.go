package simulator

import (
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
)

// typos gives, by the end of a field's name, values that no request may bear.
var typos = []struct {
	fields []string
	values []any
}{
	{[]string{"quantity", "rights", "_units"}, []any{-10, 1.5, "ten", int64(1) << 62}},
	{[]string{"amount", "price", "amount_per_unit"}, []any{"-500", "5OO", "1e400", strings.Repeat("9", 30)}},
	{[]string{"isin"}, []any{"XS0000000010", "XS00000000", "' OR 1=1 --"}},
	{[]string{"_date", "deadline"}, []any{"2206-08-04", "9999-12-30", "0026-08-04", "2026-02-30"}},
	{[]string{"member", "receiver", "counterparty", "collector", "beneficiary", "agent", "seller", "buyer"}, []any{"NOBODY", "BROKER 3"}},
	{[]string{"category"}, []any{"client", "issue"}},
}

// mistype sends an earlier request again as a new one, with one field wrong. It must be refused.
func (s *simulation) mistype() {
	r := pick(s, those(s.created[max(0, len(s.created)-30):], func(r request) bool { return r.path != "/v1/securities" })...)
	body := s.spoil(r.body)
	if lines, bulk := r.body["trades"].([]J); bulk {
		// The sound line must go with the other.
		body = J{"trades": []J{With(lines[0], J{"reference": "sound"}), s.spoil(lines[0])}}
	}
	answer := s.send(r.caller, "POST "+r.path, body)
	refusals := []int{http.StatusBadRequest, http.StatusForbidden, http.StatusConflict, http.StatusUnprocessableEntity}
	require.Contains(s.t, refusals, answer.Status, "a typing error was taken: %v\n%s", body, answer.Body)
	s.model.Tally["request mistyped"]++
}

// spoil gives a field a wrong value or, if it has no value that is surely wrong, a wrong name.
func (s *simulation) spoil(body J) J {
	if body["reference"] != nil {
		body = With(body, J{"reference": "mistyped"})
	}
	field := pick(s, slices.Sorted(maps.Keys(body))...)
	for _, typo := range typos {
		if slices.ContainsFunc(typo.fields, func(end string) bool { return strings.HasSuffix(field, end) }) {
			return With(body, J{field: pick(s, typo.values...)})
		}
	}
	return With(body, J{field: nil, field[1:]: body[field]})
}
