package console_test

import (
	"flag"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/require"

	"csd/api/console"
	. "csd/internal/csdtest"
	"csd/internal/rulebook"
	"csd/scenario/demo"
)

var (
	screenshots = flag.String("screenshots", "", "a directory for a picture of every page, in each language")
	only        = flag.String("only", "", "a regular expression for the screens to photograph")
	shotIn      = flag.String("languages", "fr,en,ar", "the languages to photograph")
)

// TestScreenshots photographs each screen on the demo's market if it can be reached there, and otherwise on the tests' own.
func TestScreenshots(t *testing.T) {
	if *screenshots == "" {
		t.Skip("make screenshots runs this")
	}
	require.NoError(t, os.MkdirAll(*screenshots, 0o755))
	played := NewOn(t, "sgbv", demo.FirstDate.String())
	rules, err := rulebook.Shipped("sgbv")
	require.NoError(t, err)
	users, err := demo.Play(t.Context(), played.Operator.Client, rules, played.SetTime, io.Discard)
	require.NoError(t, err)

	a := album{serve(t, played, console.Settings{}).browse(), map[string]bool{}}
	a.shoot("sign-in", a.stranger().open("/sign-in"))
	for _, user := range users {
		c := *played.Operator
		c.Token = user.Token
		a.tour(user.Title, &c, a.signIn(&c).crawl(anyScreen))
	}

	m := liveIn(t)
	a.browser = serve(t, m.Market, console.Settings{}).browse()
	for _, role := range slices.Sorted(maps.Keys(m.users())) {
		c := m.users()[role]
		pages := a.signIn(c).crawl(anyScreen, m.starts(c)...)
		delete(pages, "/{$}")
		a.tour(role, c, pages)
	}
	m.fix()
	a.tour("exchange", m.Exchange, a.signIn(m.Exchange).afterFixing(m))
}

type device struct {
	name          string
	width, height int64
}

var (
	laptop, phone = device{"laptop", 1366, 768}, device{"phone", 390, 844}
	devices       = []device{laptop, phone}
)

func (b browser) on(d device) {
	b.t.Helper()
	run(b, chromedp.EmulateViewport(d.width, d.height))
}

type album struct {
	browser
	taken map[string]bool
}

// tour photographs a user's first page, and those of its others that nobody has yet.
func (a album) tour(role string, c *Caller, pages map[string]view) {
	a.as(c)
	for _, screen := range slices.Sorted(maps.Keys(pages)) {
		if page := pages[screen]; (!a.taken[screen] || screen == "/{$}") && page.header.Get("Content-Disposition") == "" {
			a.taken[screen] = true
			a.shoot(strings.ToLower(role)+screen, page)
		}
	}
}

func (a album) shoot(name string, page view) {
	if !regexp.MustCompile(*only).MatchString(name) {
		return
	}
	name = strings.Trim(regexp.MustCompile(`\W+`).ReplaceAllString(name, "-"), "-")
	for language := range strings.SplitSeq(*shotIn, ",") {
		for _, d := range devices {
			a.on(d)
			a.open(page.address.EscapedPath() + "?lang=" + language + "&" + page.address.RawQuery)
			file := filepath.Join(*screenshots, fmt.Sprint(language, "-", d.name, "-", name, ".png"))
			require.NoError(a.t, os.WriteFile(file, a.picture(), 0o644))
		}
	}
}

// picture takes the whole page. Chromium shifts a short page that runs from right to left if asked to look beyond the window.
func (b browser) picture() []byte {
	if run(b, chromedp.Evaluate[bool]("document.documentElement.scrollHeight <= innerHeight")) {
		return run(b, chromedp.CaptureScreenshot())
	}
	return run(b, chromedp.FullScreenshot(100))
}
