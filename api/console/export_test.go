package console

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
)

// Screens gives the pattern of every screen.
func Screens(h http.Handler) []string { return slices.Sorted(maps.Keys(h.(*console).screens)) }

// ScreenAt gives the pattern of the screen at an address, or "".
func ScreenAt(h http.Handler, address *url.URL) string {
	c := h.(*console)
	_, pattern := c.mux.Handler(&http.Request{Method: http.MethodGet, URL: address})
	return c.screens[pattern].path
}

var Matches = matches
