package console

import (
	"bytes"
	"net/http"
	"net/url"
	"strings"
)

// page is what the templates draw. Its text is already in the user's language.
type page struct {
	Title, Subtitle string
	Buttons, Tabs   []link
	Panels          []*panel
	News, Error     string
	// Refresh is the seconds after which the page redraws itself, if it does.
	Refresh int

	Language      string
	Switch, Above link
	Menu          []menu
	Market, Date  string
	User, Role    string
	Proof         string
	// Next is where a sign-in leads, and OpenID whether a provider can do it.
	Next   string
	OpenID bool
	// PublicList is whether the official list can be read without signing in.
	PublicList bool
}

const often, seldom = 3, 30

type link struct {
	Text, Href string
	Current    bool
}

type menu struct {
	Name  string
	Links []link
}

// screenAt finds the screen that an address leads to, if it is one for this user.
func (v *visit) screenAt(address string) (screen, bool) {
	target, err := url.Parse(address)
	if err != nil {
		return screen{}, false
	}
	_, pattern := v.mux.Handler(&http.Request{Method: http.MethodGet, URL: target})
	s := v.screens[pattern]
	return s, v.is(s.audience)
}

// links names each screen that the user may open by its title, and leaves out the others.
func (v *visit) links(addresses []string) (links []link) {
	for _, address := range addresses {
		if s, allowed := v.screenAt(v.at(address)); allowed {
			links = append(links, link{v.say(s.title), v.at(address), s.path == v.r.Pattern})
		}
	}
	return links
}

// offer puts buttons beside the page's title.
func (v *visit) offer(addresses ...string) {
	v.page.Buttons = append(v.page.Buttons, v.links(addresses)...)
}

// tabs lists the screens of one subject.
func (v *visit) tabs(addresses ...string) { v.page.Tabs = v.links(addresses) }

// frame fills in what surrounds a signed-in user's page.
func (v *visit) frame() {
	p := &v.page
	p.Market, p.Date, p.Proof = v.day.Market+" · "+v.day.Currency.Code, v.longDate(v.day.BusinessDate), v.key.Proof()
	if p.Role, p.User = v.word(v.token.Role), v.token.Label; v.is(participants) {
		p.Role = v.token.Member
	}
	here := v.r.URL.EscapedPath()
	var current *link
	for _, section := range v.sections {
		var links []link
		for _, s := range section.screens {
			if v.is(s.listed) {
				links = append(links, link{Text: v.say(s.title), Href: strings.NewReplacer("{code}", at("%s", v.self()), "{$}", "").Replace(s.path)})
			}
		}
		for i, l := range links {
			if strings.HasPrefix(here+"/", l.Href+"/") && (current == nil || len(l.Href) > len(current.Href)) {
				current = &links[i]
			}
		}
		if links != nil {
			p.Menu = append(p.Menu, menu{v.say(section.name), links})
		}
	}
	if current != nil {
		if current.Current = true; current.Href != here {
			p.Above = *current
		}
	}
}

func (v *visit) render(name string) {
	if v.who != 0 {
		v.frame()
	}
	if news := v.cookie(newsCookie); news != "" {
		v.page.News, _ = url.QueryUnescape(news)
		v.setCookie(newsCookie, "", forget)
	}
	other := v.other()
	v.page.Language, v.page.Switch = v.code, link{Text: other.name, Href: withQuery("?"+v.r.URL.RawQuery, "lang", other.code)}

	var html bytes.Buffer
	if err := v.templates.ExecuteTemplate(&html, name, v.page); err != nil {
		panic(err) // A template is wrong, whatever the request was.
	}
	v.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	v.w.Header().Set("Content-Language", v.code)
	v.w.WriteHeader(v.status)
	_, _ = html.WriteTo(v.w) // A browser that has gone cannot be told.
}
