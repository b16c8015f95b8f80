package pgtest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"
)

func TestACrashLeavesNothingBehind(t *testing.T) {
	const crash = "PGTEST_CRASH"
	if os.Getenv(crash) != "" {
		fmt.Println(URL(t, nil))
		go panic("crash") // On a goroutine of its own, so that no clean-up runs.
		select {}
	}
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run="+t.Name())
	cmd.Env = append(os.Environ(), crash+"=1")
	said, err := cmd.Output()
	require.EqualError(t, err, "exit status 2")
	config, err := pgx.ParseConfig(strings.TrimSpace(string(said)))
	require.NoError(t, err)
	require.Contains(t, config.Host, "csd-")
	require.Eventually(t, func() bool {
		_, err := os.Stat(filepath.Dir(config.Host))
		return os.IsNotExist(err)
	}, time.Minute, 10*time.Millisecond)
}
