package console

import (
	"net/http"
	"net/url"

	"csd/api/console/internal/kit"
)

// Screens gives the pattern of every screen.
func Screens() (patterns []string) {
	for _, section := range menuSections() {
		for _, s := range section.Screens {
			patterns = append(patterns, s.Path)
		}
	}
	return patterns
}

// ScreenAt gives the pattern of the screen at an address, or "".
func ScreenAt(h http.Handler, address *url.URL) string { return h.(*kit.Site).ScreenAt(address).Path }

// IsClosedToViewers reports whether a screen is marked as one that changes something.
func IsClosedToViewers(h http.Handler, address *url.URL) bool {
	return h.(*kit.Site).ScreenAt(address).Audience&kit.ToWrite != 0
}
