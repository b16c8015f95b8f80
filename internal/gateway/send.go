package gateway

import (
	"context"
	"crypto/rand"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"time"

	"csd/internal/client"
)

// A file goes from the bank's folder to sending, and then to sent or refused. Its answer waits in answers until it
// has left sending, so an answer is delivered only for a file that will never be sent again.
const (
	sending = "sending"
	sent    = "sent"
	refused = "refused"
	answers = "answers"
)

// send sends one file at a time, so the server gets them in order.
func (g *gateway) send(ctx context.Context) error {
	if err := g.finishSending(ctx); err != nil {
		return err
	}
	ready, err := g.ready(time.Now())
	for _, s := range ready {
		if err := g.take(s); err != nil {
			g.Log.Warn("a file cannot be taken yet", "file", s.name, "error", err) // Its writer may still have it open.
			continue
		}
		if err := g.finishSending(ctx); err != nil {
			return err
		}
	}
	return err
}

// take gives a file a name that is never used again, unless it changed while those before it were sent.
func (g *gateway) take(s sighting) error {
	const longestName = 150 // It leaves the answer's name within what file systems allow.
	path := filepath.Join(g.Send, s.name)
	info, err := os.Stat(path)
	if err != nil || info.Size() != s.size || !info.ModTime().Equal(s.modified) {
		return err
	}
	delete(g.seen, s.name)
	name := strings.ToValidUTF8(s.name[:min(len(s.name), longestName)], "")
	return move(path, g.outgoing(sending, fmt.Sprint(name, ".", time.Now().UTC().Format("20060102T150405"), "-", rand.Text()[:8])))
}

// finishSending ends the work on what has been taken, by this run or by one that was killed.
func (g *gateway) finishSending(ctx context.Context) error {
	taken, err := os.ReadDir(g.outgoing(sending))
	if err != nil {
		return err
	}
	for _, f := range taken {
		if err := g.sendTaken(ctx, f.Name()); err != nil {
			return fmt.Errorf("sending %s: %w", f.Name(), err)
		}
	}
	return g.deliver(g.incoming(answers))
}

func (g *gateway) sendTaken(ctx context.Context, name string) error {
	fate, err := g.answered(name)
	if err != nil {
		return err
	}
	if fate == "" {
		answer, err := g.post(ctx, g.outgoing(sending, name))
		if err != nil {
			return err
		}
		fate = sent
		if answer.Err() != nil || answer.Status == http.StatusMultiStatus {
			fate = refused
		}
		if err := g.put(g.incoming(answers, answerName(name, fate)+extension(answer.Body)), answer.Body); err != nil {
			return err
		}
		g.Log.Info("a file was answered", "file", name, "status", answer.Status)
	}
	return move(g.outgoing(sending, name), g.outgoing(fate, name))
}

func answerName(name, fate string) string { return "answer-" + name + "." + fate }

// answered gives the fate of a file whose answer is already on disk, and otherwise "".
func (g *gateway) answered(name string) (string, error) {
	waiting, err := os.ReadDir(g.incoming(answers))
	for _, f := range waiting {
		for _, fate := range []string{sent, refused} {
			if strings.HasPrefix(f.Name(), answerName(name, fate)) {
				return fate, nil
			}
		}
	}
	return "", err
}

func (g *gateway) post(ctx context.Context, path string) (client.Answer, error) {
	content, err := read(path)
	if err != nil {
		return client.Answer{}, err
	}
	if len(content) > maxFile {
		return client.Answer{Status: http.StatusRequestEntityTooLarge, Body: []byte("The file is too large, and was not sent.\n")}, nil
	}
	// The server tells the standards apart by their content.
	answer, err := g.server.Send(ctx, "POST /v1/messages?all_types=true", "text/plain", content)
	if err == nil && !isVerdict(answer) {
		err = fmt.Errorf("the server answered %d", answer.Status)
	}
	return answer, err
}
