package kit

import (
	"bytes"
	"net/url"
)

// Page is what the templates draw. Its text is already in the user's language.
type Page struct {
	Title, Subtitle string
	Buttons, Tabs   []link
	Panels          []*Panel
	// Sought is what the search box holds.
	Sought      string
	News, Error string
	Work        *work
	// Refresh is the seconds after which the page redraws itself, if it does.
	Refresh int

	Language     string
	Languages    []languageLink
	Above        link
	Menu         menu
	Market, Date string
	User, Role   string
	Proof        string
	// Next is where a sign-in leads.
	Next string
	Door Door
}

const Often, Seldom = 3, 30

type link struct {
	Text, Href string
	Current    bool
}

// ScreenFor finds the screen that an address leads to, if it is one for this user.
func (v *Visit) ScreenFor(address string) (Screen, bool) {
	target, err := url.Parse(address)
	if err != nil {
		return Screen{}, false
	}
	s := v.ScreenAt(target)
	return s, v.Is(s.Audience)
}

// Links names each screen that the user may open by its title, and leaves out the others.
func (v *Visit) Links(addresses []string) (links []link) {
	for _, address := range addresses {
		if s, allowed := v.ScreenFor(v.At(address)); allowed {
			links = append(links, link{v.Say(s.Title), v.At(address), s.Path == v.Request.Pattern})
		}
	}
	return links
}

// Offer puts buttons beside the page's title.
func (v *Visit) Offer(addresses ...string) {
	v.Page.Buttons = append(v.Page.Buttons, v.Links(addresses)...)
}

// Tabs lists the screens of one subject.
func (v *Visit) Tabs(addresses ...string) { v.Page.Tabs = v.Links(addresses) }

// frame fills in what surrounds a signed-in user's page.
func (v *Visit) frame() {
	p := &v.Page
	p.Market, p.Date, p.Proof = v.Day.Market+" · "+v.Day.Currency.Code, v.LongDate(v.Day.BusinessDate), v.Key.Proof()
	p.Role, p.User = v.Word(v.Token.Role), v.Named(v.Token.Label)
	if v.Is(Participants) {
		p.Role = v.Token.Member
	}
	var current link
	p.Menu, current = v.buildMenu()
	if current.Href != v.Request.URL.EscapedPath() {
		p.Above = current
	}
}

func (v *Visit) Render(name string) {
	if v.Who != 0 {
		v.frame()
	}
	if news := v.Cookie(newsCookie); news != "" {
		v.Page.News, _ = url.QueryUnescape(news)
		v.SetCookie(newsCookie, "", Forget)
	}
	v.Page.Language, v.Page.Languages = v.Code, v.otherLanguages()

	var html bytes.Buffer
	if err := templates[v.Language].ExecuteTemplate(&html, name, v.Page); err != nil {
		panic(err) // A template is wrong, whatever the request was.
	}
	v.writer.Header().Set("Content-Type", "text/html; charset=utf-8")
	v.writer.Header().Set("Content-Language", v.Code)
	v.writer.WriteHeader(v.Status)
	_, _ = html.WriteTo(v.writer) // A browser that has gone cannot be told.
}
