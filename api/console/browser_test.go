package console_test

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/require"

	"csd/api/console"
	. "csd/internal/csdtest"
)

// browser is a headless Chromium. Its test fails if a page breaks its content security policy,
// throws, or asks anything of another server.
type browser struct {
	site
	ctx context.Context
}

func (s site) browse() browser {
	s.t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.DisableGPU, chromedp.WindowSize(1440, 900),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true), chromedp.Flag("accept-lang", "en"))
	ctx, stop := context.WithTimeout(context.Background(), time.Hour)
	ctx, end := chromedp.NewExecAllocator(ctx, options...)
	var faults sync.Map
	ctx, closeTab := chromedp.NewContext(ctx, chromedp.WithListener(func(event any) {
		switch e := event.(type) {
		case *network.EventRequestWillBeSent:
			if url := e.Request.URL; !strings.HasPrefix(url, s.URL+"/") && !strings.HasPrefix(url, "data:") {
				faults.Store("a request to "+url, nil)
			}
		case *log.EventEntryAdded:
			if e.Entry.Source == "security" {
				faults.Store(e.Entry.Text, nil)
			}
		case *runtime.EventExceptionThrown:
			faults.Store(e.ExceptionDetails.Text, nil)
		}
	}))
	s.t.Cleanup(func() {
		closeTab()
		end()
		stop()
		for fault := range faults.Range {
			s.t.Error(fault)
		}
	})
	b := browser{s, ctx}
	require.NoError(s.t, chromedp.Do(ctx))
	return b
}

// patience is for a loaded machine. No test waits for it unless it fails.
const patience = 3 * time.Minute

func run[T any](b browser, action chromedp.Action[T]) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	result, err := chromedp.Run(ctx, action)
	require.NoError(b.t, err)
	return result
}

// as signs in by a link, as the demo's users do.
func (b browser) as(c *Caller) {
	b.t.Helper()
	link, err := console.Link(b.ctx, b.market.Store, b.URL, c.Token, time.Hour)
	require.NoError(b.t, err)
	run(b, chromedp.Steps(chromedp.Navigate(link), chromedp.WaitVisible(chromedp.CSS("button.user"))))
}

func (b browser) open(address string) {
	b.t.Helper()
	run(b, chromedp.Navigate(b.URL+address))
}

// click follows the first link or button with this text, and waits for the next page.
func (b browser) click(text string) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	target := fmt.Sprintf(`[...document.querySelectorAll("main a, main button"), ...document.links].
		find(e => e.firstChild?.textContent.trim() == %q)`, text)
	run(b, chromedp.Evaluate[chromedp.Void](target+`.closest("details")?.setAttribute("open", "")`))
	_, err := chromedp.RunResponse(ctx, chromedp.Click(chromedp.JSPath(target)))
	require.NoError(b.t, err, text)
}

// doubleClick presses a form's button twice, with the script's guard out of the way, and waits for the next page.
func (b browser) doubleClick() {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	_, err := chromedp.RunResponse(ctx, chromedp.Evaluate[chromedp.Void](`{
		const button = document.querySelector("main .primary");
		fetch(location.href, {method: "POST", body: new FormData(button.form, button), keepalive: true});
		button.click();
	}`))
	require.NoError(b.t, err)
}

// fill sets the controls that have these labels: label, value, label, value…
func (b browser) fill(pairs ...string) {
	b.t.Helper()
	for i := 0; i < len(pairs); i += 2 {
		run(b, chromedp.Evaluate[string](fmt.Sprintf(
			`[...document.querySelectorAll("label")].find(l => l.firstChild.textContent.trim() == %q).control.value = %q`, pairs[i], pairs[i+1])))
	}
}

func (b browser) sees(texts ...string) {
	b.t.Helper()
	shown := strings.Join(strings.Fields(run(b, chromedp.Evaluate[string](`document.querySelector("main").innerText`))), " ")
	for _, text := range texts {
		require.Contains(b.t, shown, text)
	}
}
