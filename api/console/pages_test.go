package console_test

import (
	"html"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/api/console"
	. "csd/internal/csdtest"
)

func (m *livedIn) users() map[string]*Caller {
	return map[string]*Caller{
		"operator": m.Operator, "broker": m.atlas, "bank": m.bank, "issuer": m.Issuer(),
		"exchange": m.Exchange, "central-bank": m.CentralBank, "regulator": m.Regulator,
	}
}

// crawl follows links from the first page, to one address of each screen, and to every event and session.
func (u *user) crawl() map[string]view {
	u.t.Helper()
	pages, seen := map[string]view{}, map[string]bool{}
	for queue := []*url.URL{{Path: "/"}}; len(queue) > 0; queue = queue[1:] {
		screen := console.ScreenAt(u.Config.Handler, queue[0])
		if screen == "" || seen[queue[0].Path] || pages[screen].status != 0 && screen != "/events/{id}" && screen != "/sessions/{date}" {
			continue
		}
		page := u.open(queue[0].RequestURI()).want(http.StatusOK)
		pages[screen], seen[queue[0].Path] = page, true
		for _, a := range anchor.FindAllStringSubmatch(page.html, -1) {
			target, err := page.address.Parse(html.UnescapeString(a[1]))
			require.NoError(u.t, err)
			queue = append(queue, target)
		}
	}
	return pages
}

var regulatorsForms = []string{"/alerts/{id}/resolve", "/halts/new", "/halts/{id}/agree", "/halts/{id}/lift", "/registers/{isin}/search"}

func TestEveryScreenIsReachedByLinksThatWork(t *testing.T) {
	t.Parallel()
	m := liveIn(t)
	s := serve(t, m.Market, console.Settings{})
	reached := map[string]view{}
	for role, c := range m.users() {
		pages := s.signIn(c).crawl()
		maps.Copy(reached, pages)
		for screen, page := range pages {
			require.NotContains(t, page.html, "<script>", screen)
			require.NotContains(t, page.text(), "%!", screen)
			require.NotContains(t, page.html, "NaN", screen)
			if role == "regulator" && !slices.Contains(regulatorsForms, screen) {
				require.NotRegexp(t, postedForm, page.html, "the regulator only reads")
			}
		}
	}
	require.ElementsMatch(t, console.Screens(s.Config.Handler), slices.Collect(maps.Keys(reached)))
	reached["/members"].want(http.StatusOK, hostileName)
}
