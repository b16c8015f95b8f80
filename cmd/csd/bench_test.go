package main

import (
	"os"
	"testing"

	"github.com/go-json-experiment/json"
	"github.com/stretchr/testify/require"

	"csd/internal/pgtest"
	"csd/scenario/bench"
)

// The benchmark starts its own program as the server, and here that is the test binary.
func init() {
	if len(os.Args) > 1 && os.Args[1] == "serve" {
		main()
		os.Exit(0)
	}
}

func TestBenchSettlesItsTradesAndLeavesTheLiveDatabaseAlone(t *testing.T) {
	live := pgtest.URL(t, nil)
	t.Setenv("CSD_DATABASE_URL", live)
	t.Setenv("CSD_MARKET", "brvm")
	printed, err := runCommand(t, "bench", "--trades", "300", "--baseline", "100ms", "--each", "10ms", "--clients", "8", "--pending", "50")
	require.NoError(t, err)
	require.Contains(t, printed, "optimised: 300 settled, 0 pending")
	require.Contains(t, printed, ", durable commits")
	require.Regexp(t, `Ratio +\d+\.\d times the baseline`, printed)
	require.Regexp(t, `which is \d+\.\d times a lone instruction`, printed)
	require.Regexp(t, `exchange orders +8 +\d+ +\d+ +\d+\.\d\d +\d+\.\d ms +\d+\.\d ms`, printed)

	_, err = runCommand(t, "verify", "--database-url", live)
	require.ErrorContains(t, err, "holds no books", "the database of the environment is still empty")
}

func TestBenchTakesOnlyAnEmptyDatabase(t *testing.T) {
	t.Parallel()
	args := []string{
		"bench", "--database-url", pgtest.URL(t, nil), "--json", "--baseline", "100ms", "--parts", "bulks",
		"--trades", "500", "--history", "100", "--skew", "--cover", "70", "--mode", "line",
	}
	printed, err := runCommand(t, args...)
	require.NoError(t, err)
	var r bench.Result
	require.NoError(t, json.Unmarshal([]byte(printed), &r))
	require.Equal(t, 500, r.Settled+r.Pending)
	require.Positive(t, r.Settled)
	require.Positive(t, r.Pending)
	require.InEpsilon(t, 500/(r.IntakeSeconds+r.CycleSeconds)/r.BaselinePerSecond, r.Ratio, 1e-9)
	require.Greater(t, r.PeakMemory, int64(1<<20))
	require.False(t, r.Durable, "the tests' cluster does not wait for the disk")

	_, err = runCommand(t, args...)
	require.ErrorContains(t, err, "is not empty")
}

func TestBenchRefusesACaseThatMakesNoSense(t *testing.T) {
	t.Parallel()
	for _, flag := range [][2]string{{"--trades", "0"}, {"--history", "-1"}, {"--cover", "101"}, {"--senders", "0"}, {"--baseline", "0s"}, {"--mode", "fast"}, {"--clients", "0"}, {"--each", "0s"}} {
		_, err := runCommand(t, "bench", flag[0]+"="+flag[1])
		require.ErrorContains(t, err, flag[0]+" must")
	}
}
