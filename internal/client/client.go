// Package client calls the REST API, for the commands and tests that use it as a member would.
package client

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/go-json-experiment/json"

	"csd/internal/problem"
	"csd/internal/store"
)

// Client is a server's address and a token for it.
type Client struct {
	URL   string
	Token string
	// HTTP is http.DefaultClient if nil.
	HTTP *http.Client
}

// As gives the same client with another token.
func (c Client) As(token string) Client {
	c.Token = token
	return c
}

// Answer is what the server said.
type Answer struct {
	Status int
	Header http.Header
	Body   []byte
}

// Err gives the refusal, as a *problem.Document, or nil for a success.
func (a Answer) Err() error {
	if a.Status < http.StatusBadRequest {
		return nil
	}
	var refusal problem.Document
	if json.Unmarshal(a.Body, &refusal) != nil || refusal.Status == 0 {
		return &problem.Document{Status: a.Status, Title: http.StatusText(a.Status), Detail: "the server refused"}
	}
	return &refusal
}

// Send makes a request such as "POST /v1/trades". It fails only if no answer came.
func (c Client) Send(ctx context.Context, route, contentType string, body []byte) (Answer, error) {
	method, path, _ := strings.Cut(route, " ")
	request, err := http.NewRequestWithContext(ctx, method, c.URL+path, bytes.NewReader(body))
	if err != nil {
		return Answer{}, err
	}
	if c.Token != "" {
		request.Header.Set("Authorization", "Bearer "+c.Token)
	}
	if body != nil {
		request.Header.Set("Content-Type", contentType)
	}
	transport := c.HTTP
	if transport == nil {
		transport = http.DefaultClient
	}
	response, err := transport.Do(request)
	if err != nil {
		return Answer{}, err
	}
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	return Answer{response.StatusCode, response.Header, content}, err
}

// Call sends a request as JSON, with no body if it is nil, and reads the answer. A refusal is an error.
func Call[Out any](ctx context.Context, c Client, route string, request any) (out Out, err error) {
	var body []byte
	if request != nil {
		body, err = json.Marshal(request)
		if err != nil {
			return out, err
		}
	}
	answer, err := c.Send(ctx, route, "application/json", body)
	if err == nil {
		err = answer.Err()
	}
	if err == nil {
		err = json.Unmarshal(answer.Body, &out, anyYear)
	}
	if err != nil {
		return out, fmt.Errorf("%s: %w", route, err)
	}
	return out, nil
}

// List reads every page of a list.
func List[Item any](ctx context.Context, c Client, path string) ([]Item, error) {
	separator := "?"
	if strings.Contains(path, "?") {
		separator = "&"
	}
	var items []Item
	for after := new(""); after != nil; {
		page, err := Call[store.List[Item]](ctx, c,
			fmt.Sprintf("GET %s%slimit=%d&after=%s", path, separator, store.MaxLimit, url.QueryEscape(*after)), nil)
		if err != nil {
			return nil, err
		}
		items, after = append(items, page.Items...), page.Next
	}
	return items, nil
}
