package access

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestACodeIsTakenOnceAndOneStepOutAtMost(t *testing.T) {
	t.Parallel()
	// RFC 6238, appendix B: at 1111111109, which is step 37037036, this secret gives 07081804.
	const secret, code, step = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ", "081 804", 37037036
	for _, c := range []struct{ late, lastUsed, want int64 }{
		{0, 0, step}, {30, 0, step}, {-30, 0, step}, {60, 0, 0}, {-60, 0, 0}, {0, step - 1, step}, {0, step, 0}, {0, step + 1, 0},
	} {
		require.Equal(t, c.want, stepOfCode(code, secret, time.Unix(1111111109+c.late, 0), c.lastUsed), c)
	}
}

func TestTheBarDoublesUpToAnHour(t *testing.T) {
	t.Parallel()
	for nearMisses, minutes := range map[int]int{4: 0, 5: 1, 6: 2, 10: 32, 11: 60, 1000: 60} {
		require.Equal(t, time.Duration(minutes)*time.Minute, barAfter(nearMisses), nearMisses)
	}
}

func TestAPasswordMatchesHoweverItsAccentsAreComposed(t *testing.T) {
	t.Parallel()
	hash, err := hashWith(t.Context(), "soci\u00e9t\u00e9", []byte("sixteen bytes..."), 8)
	require.NoError(t, err)
	for password, want := range map[string]bool{"socie\u0301te\u0301": true, "societe": false} {
		matches, err := passwordMatches(t.Context(), password, hash)
		require.NoError(t, err)
		require.Equal(t, want, matches, password)
	}
}
