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

func (m *livedIn) starts(c *Caller) []string {
	if c != m.atlas {
		return nil
	}
	return m.controlled
}

// varied are the screens that offer other links for other things.
var varied = []string{"/events/{id}", "/sessions/{date}", "/securities/{isin}"}

// crawl follows links from the first page, to one address of each screen, and to every address of those that vary.
// It also starts from any other pages that it is given.
func (u *user) crawl(starts ...string) map[string]view {
	u.t.Helper()
	pages, seen := map[string]view{}, map[string]bool{}
	queue := []*url.URL{{Path: "/"}}
	for _, start := range starts {
		queue = append(queue, &url.URL{Path: start})
	}
	for ; len(queue) > 0; queue = queue[1:] {
		screen := console.ScreenAt(u.Config.Handler, queue[0])
		if screen == "" || seen[queue[0].Path] || pages[screen].status != 0 && !slices.Contains(varied, screen) && !slices.Contains(starts, queue[0].Path) {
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

// afterFixing gives the pages that an official has only once today's fixing has run.
func (u *user) afterFixing(m *livedIn) []view {
	list := u.open("/sessions/" + m.Date())
	return []view{list.follow("Cancel"), list.follow("EXCM").follow("Refuse a closing quote")}
}

var regulatorsForms = []string{"/alerts/{id}/resolve", "/discipline/{id}/rule", "/halts/new", "/halts/{id}/agree", "/halts/{id}/lift", "/registers/{isin}/search"}

func TestEveryScreenIsReachedByLinksThatWork(t *testing.T) {
	t.Parallel()
	m := liveIn(t)
	s := serve(t, m.Market, console.Settings{})
	reached := map[string]view{}
	for role, c := range m.users() {
		pages := s.signIn(c).crawl(m.starts(c)...)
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
	for _, page := range s.signIn(m.Exchange).afterFixing(m) {
		reached[console.ScreenAt(s.Config.Handler, page.address)] = page.want(http.StatusOK)
	}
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
