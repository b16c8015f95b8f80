package simulator

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/go-json-experiment/json"
	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
)

var planted = flag.Bool("planted", false, "build the product with each planted bug, and expect the simulator to catch it")

// Each bug leaves the books balanced, so that no constraint and no invariant can see it. caughtBy names
// the property that must find it, where it is one to which the model is blind.
var bugs = []struct{ name, file, right, wrong, caughtBy string }{
	{
		"a line cycle spends its own credits", "settlement/selection/line.go",
		"c.cover.debit(o, quantity, amount)", "c.cover.post(o, quantity, amount)", "",
	},
	{
		"the receiver's amount settles", "matching/rule.go",
		"Amount: deliverer.Amount", "Amount: receiver.Amount", "",
	},
	{
		"a trade on the ex date comes with the proceeds", "corporate/claims.go",
		"x.order.TradeDate < e.ExDate", "x.order.TradeDate <= e.ExDate", "",
	},
	{
		"an event that takes its holders' value needs no validation", "corporate/unusual.go",
		"return kept, tooLittle || kept.Cmp(fairShare) < 0", "return kept, false", noHarm,
	},
	{
		"a cancelled event leaves its mark on the price", "corporate/prices.go",
		"return exchange.UnfollowEvent(ctx, tx, e.ID, reason)", "return nil", noTrace,
	},
}

var (
	replayCommand = regexp.MustCompile(`to replay: go test (.*)`)
	finding       = regexp.MustCompile(`Messages:\s+(.*)`)
)

func TestPlantedBugsAreCaughtAndReplayed(t *testing.T) {
	if !*planted {
		t.Skip("it builds the product once for each bug: make planted-bugs")
	}
	root, err := filepath.Abs("../..")
	require.NoError(t, err)
	for _, bug := range bugs {
		t.Run(bug.name, func(t *testing.T) {
			overlay := plant(t, filepath.Join(root, bug.file), bug.right, bug.wrong)
			fail := func(arguments string) (found, replay string) {
				words := append([]string{"test", "-overlay", overlay, "-failfast"}, strings.Fields(arguments)...)
				command := exec.CommandContext(t.Context(), "go", words...)
				command.Dir = root
				output, err := command.CombinedOutput()
				require.Error(t, err, "the bug went unseen")
				require.Regexp(t, replayCommand, string(output))
				require.Regexp(t, finding, string(output))
				return string(finding.FindSubmatch(output)[1]), string(replayCommand.FindSubmatch(output)[1])
			}
			found, replay := fail("./systemtest/simulator -run Model")
			require.Contains(t, found, bug.caughtBy)
			foundAgain, replayAgain := fail(replay)
			require.Equal(t, []string{found, replay}, []string{foundAgain, replayAgain}, "the replay must fail in the same place")
			t.Logf("caught by %s\n%.100s", replay, found)
		})
	}
}

// plant gives an overlay under which the compiler reads a patched copy of a file.
func plant(t *testing.T, file, right, wrong string) (overlay string) {
	source, err := os.ReadFile(file)
	require.NoError(t, err)
	require.Equal(t, 1, strings.Count(string(source), right), "%s must have one %q", file, right)
	dir := t.TempDir()
	patched, overlay := filepath.Join(dir, "patched.go"), filepath.Join(dir, "overlay.json")
	require.NoError(t, os.WriteFile(patched, []byte(strings.Replace(string(source), right, wrong, 1)), 0o600))
	replacements, err := json.Marshal(J{"Replace": J{file: patched}})
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(overlay, replacements, 0o600))
	return overlay
}
