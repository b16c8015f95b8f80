package console

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"time"

	"csd/accounts"
	"csd/day"
	"csd/internal/access"
	"csd/internal/calendar"
	"csd/internal/client"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/session"
	"csd/internal/store"
)

// visit is one request from a browser, and the page being made for it.
type visit struct {
	*console
	*language
	w http.ResponseWriter
	r *http.Request

	key        session.Key
	api        client.Client
	token      access.Token
	who        audience
	day        day.Day
	zone       *time.Location
	securities store.List[accounts.Security]

	page   page
	status int
	pagers int
	// err is the first call that failed. Later calls do nothing, and the page shows only the error.
	err error
	// answered is set by a screen that redirects or sends a file.
	answered bool
}

// RoundTrip hands a request straight to the API's handler, as if it came from the browser's address.
func (v *visit) RoundTrip(r *http.Request) (*http.Response, error) {
	r = r.Clone(r.Context())
	r.RemoteAddr = v.r.RemoteAddr
	r.Header["X-Forwarded-For"] = v.r.Header["X-Forwarded-For"]
	answer := httptest.NewRecorder()
	v.rest.ServeHTTP(answer, r)
	return answer.Result(), nil
}

// as makes the visit's calls with a token.
func (v *visit) as(secret access.Secret) {
	v.api = client.Client{URL: "http://csd", Token: string(secret), HTTP: &http.Client{Transport: v}}
	v.token = get[access.Token](v, "/v1/tokens/self")
}

func get[T any](v *visit, path string) (answer T) {
	if v.err == nil {
		answer, v.err = client.Call[T](v.r.Context(), v.api, "GET "+path, nil)
	}
	return answer
}

// first gives the start of a list.
func first[T any](v *visit, n int, path string) []T {
	return get[store.List[T]](v, withQuery(path, "limit", fmt.Sprint(n))).Items
}

// find reads a list until it comes to the item wanted.
func find[T any](v *visit, path string, wanted func(T) bool) (item T, found bool) {
	for after := new(""); after != nil; {
		page := get[store.List[T]](v, withQuery(withQuery(path, "limit", fmt.Sprint(store.MaxLimit)), "after", *after))
		if i := slices.IndexFunc(page.Items, wanted); i >= 0 {
			return page.Items[i], true
		}
		after = page.Next
	}
	return item, false
}

// at makes an address, escaping each part that it is given.
func at(format string, parts ...any) string {
	for i, part := range parts {
		parts[i] = strings.ReplaceAll(url.QueryEscape(fmt.Sprint(part)), "+", "%20")
	}
	return fmt.Sprintf(format, parts...)
}

// withQuery replaces one parameter of an address.
func withQuery(address, name string, values ...string) string {
	path, raw, _ := strings.Cut(address, "?")
	query, _ := url.ParseQuery(raw)
	query[name] = values
	return strings.TrimSuffix(path+"?"+query.Encode(), "?")
}

// at fills in an address with the wildcards of the screen's own path: "/v1/orders/{id}".
func (v *visit) at(pattern string) string {
	return wildcard.ReplaceAllStringFunc(pattern, func(name string) string { return at("%s", v.r.PathValue(strings.Trim(name, "{}"))) })
}

func (v *visit) query(name string) string { return strings.TrimSpace(v.r.URL.Query().Get(name)) }

// pathDate gives the path's date, or zero: the API refuses a bad one.
func (v *visit) pathDate() calendar.Date {
	date, _ := calendar.Parse(v.r.PathValue("date"))
	return date
}

// self is the code of the user's member or institution.
func (v *visit) self() accounts.Code { return accounts.Code(v.token.Member) }

func (v *visit) is(a audience) bool { return v.who&a != 0 }

func (v *visit) serve(s screen) {
	v.resume()
	if v.err == nil {
		v.survey()
	}
	if v.err == nil && !v.is(s.audience) {
		v.err = &problem.Document{Status: http.StatusForbidden, Detail: v.say("This page is not for your role.")}
	}
	if v.err == nil && v.posted() {
		v.err = v.readForm()
	}
	if v.err == nil {
		v.page.Title = v.say(s.title)
		s.show(v)
	}
	switch {
	case v.answered:
	case v.err != nil:
		v.fail()
	default:
		v.render("page.html")
	}
}

// survey learns what every page needs: the day, the securities' names, and whom the user counts as.
func (v *visit) survey() {
	v.day = get[day.Day](v, "/v1/day")
	v.securities = get[store.List[accounts.Security]](v, at("/v1/securities?limit=%v", store.MaxLimit))
	if v.err == nil {
		v.zone, v.err = time.LoadLocation(v.day.TimeZone)
	}
	if v.who = audiences[v.token.Role]; v.who != members {
		return
	}
	switch get[accounts.Member](v, at("/v1/members/%s", v.self())).Kind {
	case accounts.Issuer:
		v.who = issuers
	case accounts.Broker, accounts.TreasuryDealer:
		v.who |= brokers
	default:
	}
	if slices.ContainsFunc(v.securities.Items, v.issues) {
		v.who |= issuers
	}
}

// issues reports whether the user is a security's issuer, or the issuer's agent.
func (v *visit) issues(s accounts.Security) bool { return s.Issuer == v.self() || s.Agent == v.self() }

// refusal gives the visit's error as the API would put it.
func (v *visit) refusal() *problem.Document {
	if refusal, ok := errors.AsType[*problem.Document](v.err); ok {
		return refusal
	}
	switch problem.TypeOf(v.err) {
	case problem.Unauthenticated:
		return &problem.Document{Status: http.StatusUnauthorized}
	case problem.Unavailable:
		return &problem.Document{Status: http.StatusServiceUnavailable, Detail: v.say("The database is away. Try again shortly.")}
	case problem.Invalid:
		return &problem.Document{Status: http.StatusUnprocessableEntity, Detail: v.tell(message.Of(v.err))}
	default:
	}
	if v.r.Context().Err() == nil {
		v.log.Error("console", "path", v.r.URL.EscapedPath(), "error", v.err)
	}
	return &problem.Document{Status: http.StatusInternalServerError, Detail: v.say("The server failed. The cause is in its log.")}
}

func (v *visit) fail() {
	refusal := v.refusal()
	if refusal.Status == http.StatusUnauthorized {
		v.sessionEnded()
		return
	}
	v.status, v.page = refusal.Status, page{Title: v.say("This page cannot be shown"), Error: v.explain(refusal.Why())}
	v.render("page.html")
}

func (v *visit) redirect(address string) {
	http.Redirect(v.w, v.r, address, http.StatusSeeOther)
	v.answered = true
}

// done goes to another page, which opens with the news.
func (v *visit) done(news phrase, address string) {
	v.setCookie(newsCookie, url.QueryEscape(v.say(news)), time.Minute)
	v.redirect(address)
}

const (
	sessionCookie  = "csd_session"
	languageCookie = "csd_language"
	newsCookie     = "csd_news"
	openIDCookie   = "csd_openid"

	forget = -time.Second
)

func (v *visit) cookie(name string) string {
	if c, err := v.r.Cookie(name); err == nil {
		return c.Value
	}
	return ""
}

func (v *visit) setCookie(name, value string, lifetime time.Duration) {
	http.SetCookie(v.w, &http.Cookie{
		Name: name, Value: value, Path: "/", MaxAge: int(lifetime.Seconds()), HttpOnly: true, SameSite: http.SameSiteLaxMode,
		Secure: v.r.TLS != nil || strings.HasPrefix(v.PublicURL, "https:") || v.r.Header.Get("X-Forwarded-Proto") == "https",
	})
}
