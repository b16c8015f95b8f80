package bench

import (
	"bufio"
	"bytes"
	"context"
	"crypto/rand"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"sync"

	"csd/internal/client"
)

// server is `csd serve` in a process of its own, so that its memory is told from the load generator's.
type server struct {
	operator client.Client
	// stop ends the process, and gives the most memory that it ever held, in bytes.
	stop func() (int64, error)
}

var announced = regexp.MustCompile(`http://[\d.:]+`)

// startServer must run before the trades are made: Linux starts a child's peak memory at its parent's size.
func startServer(ctx context.Context, program, url string) (*server, error) {
	token := rand.Text()
	cmd := exec.CommandContext(ctx, program, "serve", "--manual", "--listen", "127.0.0.1:0", "--start-date", firstDate.String())
	// The user's CSD_ settings are those of a real deployment.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(setting string) bool { return strings.HasPrefix(setting, "CSD_") })
	cmd.Env = append(cmd.Env, "CSD_DATABASE_URL="+url, "CSD_OPERATOR_TOKEN="+token)
	var log bytes.Buffer
	cmd.Stderr = &log
	out, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	keptAlive := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: MaxClients, DisableCompression: true}}
	s := &server{operator: client.Client{Token: token, HTTP: keptAlive}}
	s.stop = sync.OnceValues(func() (int64, error) {
		peak, err := end(cmd)
		if err != nil {
			return 0, fmt.Errorf("the server failed: %w\n%s", err, &log)
		}
		return peak, nil
	})
	for lines := bufio.NewScanner(out); lines.Scan(); {
		s.operator.URL = announced.FindString(lines.Text())
		if s.operator.URL != "" {
			return s, nil
		}
	}
	_, _ = s.stop() // The log has the cause.
	return nil, fmt.Errorf("the server did not start: %s", &log)
}
