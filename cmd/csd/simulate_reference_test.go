package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/require"

	"csd/internal/sharedtest"
)

// The reference batches come with their own checker, the value of a line cycle, and an upper bound
// that the HiGHS solver proved.
func TestQualityOnTheReferenceBatches(t *testing.T) {
	t.Parallel()
	script := sharedtest.Path(t, "settlement/batches.py")
	python := func(args ...string) string {
		out, err := exec.CommandContext(t.Context(), "python3", append([]string{script}, args...)...).Output()
		require.NoError(t, err, args)
		return string(out)
	}
	batchFile, answerFile := filepath.Join(t.TempDir(), "batch.json"), filepath.Join(t.TempDir(), "answer.json")
	value := func(batch, mode string) decimal.Decimal {
		answer, err := runSimulate(t, batch, "--json --mode "+mode)
		require.NoError(t, err)
		require.NoError(t, os.WriteFile(batchFile, []byte(batch), 0o600))
		require.NoError(t, os.WriteFile(answerFile, []byte(answer), 0o600))
		return decimal.RequireFromString(strings.Fields(python("check", batchFile, answerFile))[2])
	}

	rows := strings.Split(strings.TrimSpace(string(sharedtest.Read(t, "settlement/reference.tsv"))), "\n")[1:]
	var total float64
	for _, row := range rows {
		cells := strings.Fields(row)
		name, batch := fmt.Sprint(cells[:3]), python("make", cells[0], cells[1], cells[2])
		line, bound := value(batch, "line"), decimal.RequireFromString(cells[9])
		require.Equal(t, cells[4], line.StringFixed(2), name)
		percent := value(batch, "optimised").Shift(2).Div(bound).InexactFloat64()
		t.Logf("%-20s line %s%%, optimised %.3f%%", name, line.Shift(2).Div(bound).StringFixed(1), percent)
		require.GreaterOrEqual(t, percent, 99.0, name)
		total += percent
	}
	require.Len(t, rows, 12)
	require.GreaterOrEqual(t, total/12, 99.7)
}
