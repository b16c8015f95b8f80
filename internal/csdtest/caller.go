package csdtest

import (
	"context"

	"github.com/go-json-experiment/json"
	"github.com/stretchr/testify/require"

	"csd/internal/client"
	"csd/internal/problem"
)

// J is a JSON object, for writing requests as a user would and for reading answers loosely.
type J = map[string]any

// Caller is one user of the API.
type Caller struct {
	client.Client
	t T
}

// NewCaller gives the user of a server that the test started in some other way.
func NewCaller(t T, url, token string) *Caller {
	return &Caller{client.Client{URL: url, Token: token}, t}
}

// T is the part of *testing.T and *rapid.T that calls need.
type T interface {
	require.TestingT
	Helper()
}

// Answer is an answer to assert on.
type Answer struct {
	client.Answer
	route string
	t     T
}

// Do makes a request such as "POST /v1/trades". A body that is a string is sent as it is.
// It is safe to call from several goroutines.
func (c *Caller) Do(route string, body any) Answer {
	c.t.Helper()
	var content []byte
	switch body := body.(type) {
	case nil:
	case string:
		content = []byte(body)
	default:
		var err error
		content, err = json.Marshal(body)
		require.NoError(c.t, err)
	}
	return c.Upload(route, "application/json", content)
}

// Upload is Do for a body of any type.
func (c *Caller) Upload(route, contentType string, body []byte) Answer {
	c.t.Helper()
	answer, err := c.Send(context.Background(), route, contentType, body)
	require.NoError(c.t, err)
	return Answer{answer, route, c.t}
}

// Get reads a path.
func (c *Caller) Get(path string) Answer {
	c.t.Helper()
	return c.Do("GET "+path, nil)
}

// Post sends a body to a path.
func (c *Caller) Post(path string, body any) Answer {
	c.t.Helper()
	return c.Do("POST "+path, body)
}

// Want asserts the status.
func (a Answer) Want(status int) Answer {
	a.t.Helper()
	require.Equal(a.t, status, a.Status, "%s: %s", a.route, a.Body)
	return a
}

// Refused asserts the status of a problem, and that the problem mentions each of the words.
func (a Answer) Refused(status int, words ...string) problem.Document {
	a.t.Helper()
	var refusal problem.Document
	require.NoError(a.t, json.Unmarshal(a.Want(status).Body, &refusal))
	said := refusal.Type + " " + refusal.Detail
	for _, f := range refusal.Errors {
		said += "\n" + f.Location + ": " + f.String()
	}
	for _, word := range words {
		require.Contains(a.t, said, word, a.route)
	}
	return refusal
}

// As asserts a success, and reads its body.
func As[Out any](a Answer) (out Out) {
	a.t.Helper()
	require.NoError(a.t, a.Err(), a.route)
	require.NoError(a.t, json.Unmarshal(a.Body, &out), "%s: %s", a.route, a.Body)
	return out
}

// List reads every page of a list.
func List[Item any](c *Caller, path string) []Item {
	c.t.Helper()
	items, err := client.List[Item](context.Background(), c.Client, path)
	require.NoError(c.t, err)
	return items
}
