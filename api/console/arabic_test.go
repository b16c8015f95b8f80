package console_test

import (
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/api/console"
	. "csd/internal/csdtest"
)

// seenFromTheLeft gives the characters of the first cell that holds a text, as they stand on the screen.
const seenFromTheLeft = `(wanted => {
	const cell = [...document.querySelectorAll("main bdi")].find(e => e.textContent == wanted);
	const text = document.createTreeWalker(cell, NodeFilter.SHOW_TEXT).nextNode();
	const left = i => {
		const range = new Range();
		range.setStart(text, i);
		range.setEnd(text, i + 1);
		return range.getBoundingClientRect().left;
	};
	return [...wanted].map((c, i) => [c, left(i)]).sort((a, b) => a[1] - b[1]).map(([c]) => c).join("");
})`

func TestAnArabicPageRunsFromRightToLeftAndCodesKeepTheirOrder(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	bank := m.Member("7-B", accounts.Bank)
	b := serve(t, m, console.Settings{}).browse()
	b.as(m.Operator)
	for _, d := range devices {
		b.on(d)
		b.open("/members?lang=ar")
		require.Equal(t, "7-B", run(b, chromedp.Evaluate[string](seenFromTheLeft+`("7-B")`)))
		require.EqualValues(t, d.width, run(b, chromedp.Evaluate[int]("document.documentElement.scrollWidth")), d.name)
	}
	b.on(laptop)
	b.as(bank)
	b.open("/new-instruction?lang=ar")
	require.EqualValues(t, laptop.width, run(b, chromedp.Evaluate[int](`document.querySelector(".menu").getBoundingClientRect().right`)))
	page := run(b, chromedp.Evaluate[string](`document.querySelector("main").innerText`))
	require.Contains(t, page, "27 جويلية 2026", "a date is spelt out beside its field")
	require.Contains(t, page, "نموذج لغوي", "the page says that a model translated it")
}
