package api

import (
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEveryRouteIsDescribed(t *testing.T) {
	t.Parallel()
	ref, err := readReference(referenceFiles)
	require.NoError(t, err)
	for _, section := range sections() {
		for _, r := range section.routes {
			assert.NotEmpty(t, ref.routes[r.pattern()].text, "describe %s in api/reference", r.pattern())
			delete(ref.routes, r.pattern())
		}
	}
	for pattern := range ref.routes {
		t.Errorf("api/reference describes %s, which is not a route", pattern)
	}
}

func TestAFaultyReferenceIsRefused(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"# A\n\n## GET /a\n\nOne.\n\n## GET /a\n\nTwo.\n": "reference/a.md: GET /a is described twice",
		"# A\n\n## PUT /a\n\nOne.\n\n```json\n{\n```\n":   "the example of PUT /a is not JSON",
	} {
		_, err := readReference(fstest.MapFS{"reference/a.md": {Data: []byte(text)}})
		assert.ErrorContains(t, err, want)
	}
}
