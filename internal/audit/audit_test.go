package audit

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAnActionIsReadInWords(t *testing.T) {
	t.Parallel()
	for action, want := range map[string]string{
		"DELETE /v1/tokens/self":             "revoked their own token",
		"DELETE /v1/tokens/0198":             "revoked a token",
		"POST /v1/trades?encoding=utf-8":     "sent trades to settle",
		"propose POST /v1/issuances":         "asked for a second person's approval",
		"timetable: 09:00 line_cycle":        "ran a step of the timetable",
		"sign in to the console: a/b: c":     "signed in",
		"PATCH /v1/instructions/A:B%20C%2FD": "changed the conditions of an instruction",
		"POST /v1/vaults":                    "did “POST /v1/vaults”",
	} {
		assert.Equal(t, want, Of(action).Words.Error(), action)
	}
	assert.Equal(t, map[string]string{"reference": "A:B C/D"}, Of("PATCH /v1/instructions/A:B%20C%2FD").Path)
	assert.Equal(t, "09:00 line_cycle", Of("timetable: 09:00 line_cycle").Detail)
}

func TestEachFamilyIsOfOneKind(t *testing.T) {
	t.Parallel()
	assert.Len(t, Kinds, len(acts))
	kindOf := map[string]Kind{}
	for _, kind := range slices.DeleteFunc(slices.Clone(Kinds), func(k Kind) bool { return k == Intake }) {
		for _, family := range kind.Families() {
			assert.Empty(t, kindOf[family], "%s is also among the acts of %s, so a filter would find it under both", family, kind)
			kindOf[family] = kind
		}
	}
}
