// Package gateway joins a pair of folders to a server: it sends the files of one, and writes answers, the feed and
// statements to the other.
//
// All that it knows is on disk, and each step is one rename, so it can be killed at any moment. A file may be sent
// twice, which the server's references make harmless. No file is ever delivered twice.
package gateway

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"csd/internal/calendar"
	"csd/internal/client"
)

// Settings say what a gateway joins.
type Settings struct {
	URL, Token string
	// Send and Receive are the folders. Neither may be the other.
	Send, Receive string
	// Standard is that of the feed and of statements.
	Standard string
	// Statements are the accounts, such as BNK1/clients, whose holdings and postings are fetched for each closed day.
	Statements []string
	// Interval is the pause between two rounds.
	Interval time.Duration
	// Quiet is how long a file must stay unchanged before it is sent, and Patience the same for one that is cut short.
	Quiet, Patience time.Duration
	Log             *slog.Logger
}

const (
	// own is the folder, inside each of the two, that holds the gateway's work. A rename never leaves its volume.
	own = ".gateway"

	requestTimeout = 5 * time.Minute
	longestPause   = 30 * time.Second
)

type gateway struct {
	Settings
	server client.Client
	seen   map[string]sighting
}

// Run works until the context ends. It fails only at the start: later trouble is logged, and tried again.
func Run(ctx context.Context, s Settings) error {
	// A redirect would turn a POST into a GET, whose success would pass for the file's.
	stay := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	g := &gateway{
		Settings: s,
		server:   client.Client{URL: s.URL, Token: s.Token, HTTP: &http.Client{Timeout: requestTimeout, CheckRedirect: stay}},
	}
	if err := g.prepare(); err != nil {
		return err
	}
	for _, folder := range []string{s.Send, s.Receive} {
		lock := flock.New(filepath.Join(folder, own, "lock"))
		locked, err := lock.TryLock()
		if err != nil {
			return err
		}
		if !locked {
			return fmt.Errorf("another gateway is working on %s", folder)
		}
		defer lock.Close()
	}
	s.Log.Info("the gateway is running", "send", s.Send, "receive", s.Receive)
	g.work(ctx)
	return nil
}

func (g *gateway) prepare() error {
	send, err := os.Stat(g.Send)
	if err != nil {
		return fmt.Errorf("the folder to send from: %w", err)
	}
	receive, err := os.Stat(g.Receive)
	if err != nil {
		return fmt.Errorf("the folder to receive in: %w", err)
	}
	if os.SameFile(send, receive) {
		return errors.New("the two folders must differ, or answers would be sent back")
	}
	for _, folder := range []string{g.outgoing(sending), g.outgoing(sent), g.outgoing(refused), g.incoming(answers), g.incoming(batches)} {
		if err := os.MkdirAll(folder, folderMode); err != nil {
			return err
		}
	}
	return nil
}

func (g *gateway) work(ctx context.Context) {
	for pause := g.Interval; ctx.Err() == nil; {
		if err := g.round(ctx); err != nil && ctx.Err() == nil {
			pause = max(g.Interval, min(2*pause, longestPause))
			g.Log.Warn("the gateway will try again", "in", pause, "error", err)
		} else {
			pause = g.Interval
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
		}
	}
}

// round first asks for the date. That shows the address and the token to be right, so a refusal is the file's own fault.
func (g *gateway) round(ctx context.Context) error {
	type day struct {
		BusinessDate calendar.Date `json:"business_date"`
	}
	today, err := client.Call[day](ctx, g.server, "GET /v1/day", nil)
	if err != nil {
		return err
	}
	return errors.Join(g.send(ctx), g.receive(ctx, today.BusinessDate))
}

func (g *gateway) outgoing(names ...string) string {
	return filepath.Join(g.Send, own, filepath.Join(names...))
}

func (g *gateway) incoming(names ...string) string {
	return filepath.Join(g.Receive, own, filepath.Join(names...))
}

// isVerdict reports whether an answer is the server's last word, which asking again would not change.
func isVerdict(a client.Answer) bool {
	switch a.Status {
	case http.StatusUnauthorized, http.StatusRequestTimeout, http.StatusTooManyRequests:
		return false
	default:
		return a.Status/100 == 2 || a.Status/100 == 4
	}
}
