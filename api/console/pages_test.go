package console_test

import (
	"html"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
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

// varied are the screens that offer other links for other things.
var varied = []string{"/events/{id}", "/sessions/{date}", "/securities/{isin}"}

// crawl follows links from the first page, to one address of each screen, and to every address of those that vary.
func (u *user) crawl() map[string]view {
	u.t.Helper()
	pages, seen := map[string]view{}, map[string]bool{}
	for queue := []*url.URL{{Path: "/"}}; len(queue) > 0; queue = queue[1:] {
		screen := console.ScreenAt(u.Config.Handler, queue[0])
		if screen == "" || seen[queue[0].Path] || pages[screen].status != 0 && !slices.Contains(varied, screen) {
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

var regulatorsForms = []string{"/alerts/{id}/resolve", "/discipline/{id}/rule", "/halts/new", "/halts/{id}/agree", "/halts/{id}/lift", "/registers/{isin}/search"}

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
	m.fix()
	refusal := s.signIn(m.Exchange).open("/sessions/" + m.Date()).follow("EXTL").follow("Refuse a closing quote").want(http.StatusOK)
	reached[console.ScreenAt(s.Config.Handler, refusal.address)] = refusal
	require.Empty(t, slices.DeleteFunc(console.Screens(s.Config.Handler), func(screen string) bool { return reached[screen].status != 0 }), "no link leads to these")
	reached["/members"].want(http.StatusOK, hostileName)
}

func TestEveryFormGoesToARouteOfTheAPI(t *testing.T) {
	t.Parallel()
	spec := As[struct {
		Paths map[string]J `json:"paths"`
	}](New(t, "sgbv").Operator.Get("/openapi.json"))
	wildcard := regexp.MustCompile(`\{\w+\}`)
	var routes []string
	for path, methods := range spec.Paths {
		for method := range methods {
			routes = append(routes, strings.ToUpper(method)+" "+wildcard.ReplaceAllString(path, "*"))
		}
	}
	forms := console.Matches(t, ".", ".go", `route: +"([^"]+)",`)
	require.NotEmpty(t, forms)
	for _, route := range forms {
		require.Contains(t, routes, wildcard.ReplaceAllString(route, "*"))
	}
}
