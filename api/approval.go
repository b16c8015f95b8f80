package api

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"strings"

	"github.com/go-chi/chi/v5"

	"csd/internal/access"
	"csd/internal/store"
)

// serveOrPropose serves a route. A request that turns out to need a second person is kept as it
// was sent, so the four-eyes rule covers any route, of any format, that reaches an operation under it.
func (r route) serveOrPropose(c *call) error {
	if (c.actor.Role != store.Operator && !c.actor.HasThreshold) || r.method == http.MethodGet {
		return r.serve(c)
	}
	content := bytes.NewBuffer([]byte{})
	c.r.Body = io.NopCloser(io.TeeReader(c.r.Body, content))
	err := r.serve(c)
	if !errors.Is(err, access.ErrUnapproved) {
		return err
	}
	request := access.Request{
		Route:       r.method + " " + c.r.URL.RequestURI(),
		ContentType: c.r.Header.Get("Content-Type"), Content: content.Bytes(),
	}
	if over, valued := errors.AsType[access.OverThresholdError](err); valued {
		request.Value = over.Value
	}
	var proposal access.Proposal
	err = c.store.Write(c.r.Context(), c.actor, "propose "+r.pattern(), func(tx *store.Tx) (err error) {
		proposal, err = access.Propose(c.r.Context(), tx, request)
		tx.Concerns(store.Subject{ID: proposal.ID.String()})
		return err
	})
	if err == nil {
		writeJSON(c.w, http.StatusAccepted, proposal)
	}
	return err
}

// approve sends a proposal's request again, with the approval, and passes on its answer.
func approve(c *call, proposal store.ByID) error {
	var approval access.Approval
	err := c.read(func(tx *store.Tx) (err error) {
		approval, err = access.Approve(c.r.Context(), tx, proposal)
		return err
	})
	if err != nil {
		return err
	}
	ctx := approval.Context(context.WithValue(c.r.Context(), chi.RouteCtxKey, nil)) // To be routed afresh.
	method, target, _ := strings.Cut(approval.Request.Route, " ")
	again, err := http.NewRequestWithContext(ctx, method, target, nil)
	if err != nil {
		return err
	}
	again.Body, again.ContentLength = io.NopCloser(bytes.NewReader(approval.Request.Content)), int64(len(approval.Request.Content))
	again.Header.Set("Content-Type", approval.Request.ContentType)
	c.router.ServeHTTP(c.w, again)
	return nil
}

func proposalContent(c *call, id store.ByID) error {
	var proposal access.Proposal
	err := c.read(func(tx *store.Tx) (err error) {
		proposal, err = access.GetProposal(c.r.Context(), tx, id)
		return err
	})
	if err == nil {
		c.w.Header().Set("Content-Type", "application/octet-stream")
		_, _ = c.w.Write(proposal.Content) // A caller who has gone cannot be told.
	}
	return err
}
