package kit

import (
	"errors"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/google/uuid"

	"csd/accounts"
	"csd/api/console/internal/language"
	"csd/day"
	"csd/internal/access"
	"csd/internal/client"
	"csd/internal/message"
	"csd/internal/problem"
	"csd/internal/session"
	"csd/internal/store"
)

// Visit is one request from a browser, and the page being made for it.
type Visit struct {
	*Site
	*language.Language
	writer  http.ResponseWriter
	Request *http.Request

	Key        session.Key
	API        client.Client
	Token      access.Token
	Who        audience
	Day        day.Day
	zone       *time.Location
	Securities store.List[accounts.Security]

	Page   Page
	Status int
	pagers int
	// Err is the first call that failed. Later calls do nothing, and the page shows only the error.
	Err error
	// answered is set by a screen that redirects or sends a file.
	answered bool
}

// Self is the code of the user's member or institution.
func (v *Visit) Self() accounts.Code { return accounts.Code(v.Token.Member) }

func (v *Visit) Is(a audience) bool {
	isKeptOut := a&ToWrite != 0 && v.Token.ReadOnly
	return v.Who&a != 0 && !isKeptOut
}

func (v *Visit) serve(s Screen) {
	v.Resume()
	if v.Err == nil {
		v.survey()
	}
	if v.Err == nil && !v.Is(s.Audience) {
		why := v.Say("This page is not for your role.")
		if v.Is(s.Audience &^ ToWrite) {
			why = v.Say("Your access is read-only. Your administrator can change that.")
		}
		v.Err = &problem.Document{Status: http.StatusForbidden, Detail: why}
	}
	if v.Err == nil && v.Posted() {
		v.Err = v.ReadForm()
	}
	if v.Err == nil {
		v.Page.Title = v.Say(s.Title)
		s.Show(v)
	}
	switch {
	case v.answered:
	case v.Err != nil:
		v.Fail()
	default:
		v.Render("page.html")
	}
}

// survey learns what every page needs: the day, the securities' names, and whom the user counts as.
func (v *Visit) survey() {
	v.Day = Get[day.Day](v, "/v1/day")
	v.Securities = Get[store.List[accounts.Security]](v, At("/v1/securities?limit=%v", store.MaxLimit))
	if v.Err == nil {
		v.zone, v.Err = time.LoadLocation(v.Day.TimeZone)
	}
	v.Who = Audiences[v.Token.Role]
	if v.Who == Members {
		v.placeMember()
	}
	if v.Token.Duty == store.Administrator {
		v.Who |= Administrators
	}
	if v.Token.Person == uuid.Nil {
		v.Who |= TokenHolders
	} else {
		v.Who |= Persons
	}
}

// placeMember tells a member's audiences by its kind, and by what it issues.
func (v *Visit) placeMember() {
	switch Get[accounts.Member](v, At("/v1/members/%s", v.Self())).Kind {
	case accounts.Issuer:
		v.Who = Issuers
	case accounts.Broker, accounts.TreasuryDealer:
		v.Who |= Brokers
	default:
	}
	if slices.ContainsFunc(v.Securities.Items, v.Issues) {
		v.Who |= Issuers
	}
}

// Issues reports whether the user is a security's issuer, or the issuer's agent.
func (v *Visit) Issues(s accounts.Security) bool { return s.Issuer == v.Self() || s.Agent == v.Self() }

// Refusal gives the visit's error as the API would put it.
func (v *Visit) Refusal() *problem.Document {
	if refusal, ok := errors.AsType[*problem.Document](v.Err); ok {
		return refusal
	}
	switch problem.TypeOf(v.Err) {
	case problem.Unauthenticated:
		return &problem.Document{Status: http.StatusUnauthorized, Detail: v.Tell(message.Of(v.Err))}
	case problem.Conflict:
		return &problem.Document{Status: http.StatusConflict, Detail: v.Tell(message.Of(v.Err))}
	case problem.Unavailable:
		return &problem.Document{Status: http.StatusServiceUnavailable, Detail: v.Say("The database is away. Try again shortly.")}
	case problem.Invalid:
		return &problem.Document{Status: http.StatusUnprocessableEntity, Detail: v.Tell(message.Of(v.Err))}
	default:
	}
	if v.Request.Context().Err() == nil {
		v.Log.Error("console", "path", v.Request.URL.EscapedPath(), "error", v.Err)
	}
	return &problem.Document{Status: http.StatusInternalServerError, Detail: v.Say("The server failed. The cause is in its log.")}
}

func (v *Visit) Fail() {
	refusal := v.Refusal()
	if refusal.Status == http.StatusUnauthorized {
		v.WithoutSession(v)
		return
	}
	v.Status, v.Page = refusal.Status, Page{Title: v.Say("This page cannot be shown"), Error: v.wordRefusal(refusal)}
	v.Render("page.html")
}

func (v *Visit) Redirect(address string) {
	http.Redirect(v.writer, v.Request, address, http.StatusSeeOther)
	v.answered = true
}

// Done goes to another page, which opens with the news.
func (v *Visit) Done(news Phrase, address string) {
	v.SetCookie(newsCookie, url.QueryEscape(v.Say(news)), time.Minute)
	v.Redirect(address)
}
