package console_test

import (
	"flag"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/api/console"
	"csd/internal/sharedtest"
)

var everyPage = flag.Bool("accessibility", false, "run axe-core on every page of every role, in each language")

// checker is a browser with the source of axe-core.
type checker struct {
	browser
	axe string
}

func (b browser) withAxe() checker {
	b.t.Helper()
	source, err := os.ReadFile(filepath.Join(sharedtest.Root(b.t), "tools", "axe", "node_modules", "axe-core", "axe.min.js"))
	if os.IsNotExist(err) {
		b.t.Skip("run make axe first, as make test does")
	}
	require.NoError(b.t, err)
	return checker{b, string(source)}
}

// check fails on whatever axe-core finds on the page that is open, by all the rules that it runs by default.
func (c checker) check() {
	c.t.Helper()
	run(c.browser, chromedp.Evaluate[chromedp.Void](c.axe))
	found := run(c.browser, chromedp.Evaluate[string](`
		axe.run({resultTypes: ["violations"], preload: false}).then(result => result.violations.
			map(v => location.pathname + location.search + " at " + innerWidth + ": " + v.id + ": " + v.nodes[0].html).join("\n"))`,
		func(p *runtime.EvaluateParams) { p.AwaitPromise = new(true) }))
	assert.Empty(c.t, found)
}

// submit sends the page's form as it stands.
func (c checker) submit() {
	c.t.Helper()
	c.click(run(c.browser, chromedp.Evaluate[string](`document.querySelector("main .primary").textContent.trim()`)))
}

// isAccessible checks one page of each template and state.
func (b browser) isAccessible() {
	c := b.withAxe()
	c.open("/sign-in")
	c.check()
	c.as(b.market.Operator)
	for _, page := range []string{"/", "/audit?kind=members", "/members/A", "/orders/none", "/new-member"} {
		c.open(page)
		c.check()
	}
	c.submit()
	c.check()

	c.on(phone)
	c.open("/orders?lang=ar")
	c.check()
	run(b, chromedp.Click(chromedp.CSS("button.unfold")))
	run(b, chromedp.WaitVisible(chromedp.CSS("nav.menu")))
	c.check()
	c.open("/?lang=en")
	c.on(laptop)
}

func TestEveryPageIsAccessible(t *testing.T) {
	if !*everyPage {
		t.Skip("make accessibility runs this")
	}
	m := liveIn(t)
	c := serve(t, m.Market, console.Settings{}).browse().withAxe()
	for _, role := range slices.Sorted(maps.Keys(m.users())) {
		caller := m.users()[role]
		c.as(caller)
		for _, page := range c.signIn(caller).crawl(anyScreen, m.starts(caller)...) {
			if page.header.Get("Content-Disposition") != "" {
				continue
			}
			for _, language := range []string{"en", "fr", "ar"} {
				c.open(page.address.EscapedPath() + "?lang=" + language + "&" + page.address.RawQuery)
				for _, d := range devices {
					c.on(d)
					c.check()
				}
			}
		}
	}
}
