package main

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/go-json-experiment/json"

	"csd/internal/client"
)

// remoteFlags name a running server, and who calls it.
type remoteFlags struct {
	URL   string `help:"The server's address." default:"http://127.0.0.1:8080" placeholder:"URL"`
	Token string `help:"Your token."           required:""                     placeholder:"TOKEN"`
}

func (f remoteFlags) client() client.Client {
	return client.Client{URL: strings.TrimSuffix(f.URL, "/"), Token: f.Token}
}

const attempts = 5

// send makes a request, and makes it again while the server asks for patience. A repeat changes nothing.
func (f remoteFlags) send(ctx context.Context, route, contentType string, body []byte) (client.Answer, error) {
	for attempt := 1; ; attempt++ {
		answer, err := f.client().Send(ctx, route, contentType, body)
		if err != nil {
			return answer, fmt.Errorf("no answer from the server (see --url): %w", err)
		}
		if attempt == attempts || answer.Status != http.StatusServiceUnavailable && answer.Status != http.StatusTooManyRequests {
			return answer, nil
		}
		select {
		case <-time.After(time.Duration(attempt) * time.Second):
		case <-ctx.Done():
			return answer, ctx.Err()
		}
	}
}

// fetch reads a path as JSON.
func fetch[Out any](ctx context.Context, from remoteFlags, path string) (out Out, err error) {
	answer, err := from.send(ctx, "GET "+path, "", nil)
	if err := cmp.Or(err, answer.Err()); err != nil {
		return out, err
	}
	err = json.Unmarshal(answer.Body, &out)
	return out, err
}
