package console_test

import (
	"html"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/api"
	"csd/api/console"
	. "csd/internal/csdtest"
	"csd/internal/pgtest"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

// site is a server with the console, on a market's database.
type site struct {
	*httptest.Server
	t      testing.TB
	market *Market
}

func serve(t testing.TB, m *Market, settings console.Settings) site {
	t.Helper()
	server := httptest.NewUnstartedServer(nil)
	settings.PublicURL = "http://" + server.Listener.Addr().String()
	handler, err := console.New(api.New(m.Store, m.Log), m.Store, m.Log, settings)
	require.NoError(t, err)
	server.Config.Handler = handler
	server.Start()
	t.Cleanup(server.Close)
	return site{server, t, m}
}

// user browses with cookies and no script, which is much quicker than a real browser.
type user struct {
	site
	http   *http.Client
	header http.Header
}

func (s site) stranger() *user {
	jar, _ := cookiejar.New(nil)
	return &user{s, &http.Client{Jar: jar}, http.Header{}}
}

func (s site) signIn(c *Caller) *user {
	s.t.Helper()
	u := s.stranger()
	u.open("/").send("token", c.Token).want(http.StatusOK, "Sign out")
	return u
}

// view is a page that a user was given.
type view struct {
	*user
	address *url.URL
	status  int
	header  http.Header
	html    string
}

func (u *user) do(method, address, contentType, body string) view {
	u.t.Helper()
	request, err := http.NewRequestWithContext(u.t.Context(), method, u.URL+address, strings.NewReader(body))
	require.NoError(u.t, err)
	request.Header = u.header.Clone()
	request.Header.Set("Content-Type", contentType)
	response, err := u.http.Do(request)
	require.NoError(u.t, err)
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	require.NoError(u.t, err)
	return view{u, response.Request.URL, response.StatusCode, response.Header, string(content)}
}

func (u *user) open(address string) view {
	u.t.Helper()
	return u.do(http.MethodGet, address, "", "")
}

func (u *user) post(address string, values url.Values) view {
	u.t.Helper()
	return u.do(http.MethodPost, address, "application/x-www-form-urlencoded", values.Encode())
}

var (
	anchor     = regexp.MustCompile(`<a [^>]*href="([^"]*)"[^>]*>([^<]*)`)
	postedForm = regexp.MustCompile(`(?s)<main.*?<form [^>]*method="post"(?: action="([^"]*)")?(.*?)</form>`)
	formValue  = regexp.MustCompile(`(?s)<input type="(?:hidden|text|date)"[^>]* name="([^"]*)"[^>]* value="([^"]*)"|` +
		`<button [^>]*name="([^"]*)" value="(send|confirm)"`)
	formSelect = regexp.MustCompile(`<select [^>]*name="([^"]*)".*<option value="([^"]*)" selected`)
)

// text is what the page says, with one space between its parts.
// A regular expression would do, at many times the cost under the race detector.
func (v view) text() string {
	var words []string
	for part := range strings.SplitSeq(v.html, "<") {
		_, text, _ := strings.Cut(part, ">")
		words = append(words, strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || r == '\n' || r == '\r' || r == '\t' })...)
	}
	return html.UnescapeString(strings.Join(words, " "))
}

func (v view) want(status int, texts ...string) view {
	v.t.Helper()
	shown := v.text()
	require.Equal(v.t, status, v.status, "%s: %s", v.address, shown)
	for _, text := range texts {
		require.Contains(v.t, shown, text, v.address)
	}
	return v
}

// follow opens the first link of the page's content that has this text.
func (v view) follow(text string) view {
	v.t.Helper()
	_, content, _ := strings.Cut(v.html, "<main")
	for _, a := range anchor.FindAllStringSubmatch(content, -1) {
		if html.UnescapeString(a[2]) == text {
			return v.open(html.UnescapeString(a[1]))
		}
	}
	require.FailNow(v.t, "no such link", "%q in %s", text, v.text())
	return view{}
}

// filled gives the page's form as a browser would send it, after the changes: name, value, name, value…
func (v view) filled(changes ...string) (action string, values url.Values) {
	v.t.Helper()
	form := postedForm.FindStringSubmatch(v.html)
	require.NotNil(v.t, form, "there is no form in %s", v.html)
	values = url.Values{}
	for _, f := range formValue.FindAllStringSubmatch(form[2], -1) {
		values.Set(f[1]+f[3], html.UnescapeString(f[2]+f[4]))
	}
	for _, f := range formSelect.FindAllStringSubmatch(form[2], -1) {
		values.Set(f[1], html.UnescapeString(f[2]))
	}
	for i := 0; i < len(changes); i += 2 {
		require.Contains(v.t, form[2], `name="`+changes[i]+`"`)
		values.Set(changes[i], changes[i+1])
	}
	if form[1] == "" {
		return v.address.RequestURI(), values
	}
	return form[1], values
}

func (v view) send(changes ...string) view {
	v.t.Helper()
	return v.post(v.filled(changes...))
}

// confirm is send for a form that asks the user to read it over.
func (v view) confirm(changes ...string) view {
	v.t.Helper()
	return v.send(changes...).want(http.StatusOK).send()
}
