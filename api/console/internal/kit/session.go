package kit

import (
	"net/http"
	"strings"
	"time"

	"csd/api/console/internal/language"
	"csd/internal/access"
	"csd/internal/problem"
	"csd/internal/session"
)

const (
	SessionCookie  = "csd_session"
	languageCookie = "csd_language"
	newsCookie     = "csd_news"

	Forget = -time.Second
)

func (v *Visit) Cookie(name string) string {
	if c, err := v.Request.Cookie(name); err == nil {
		return c.Value
	}
	return ""
}

func (v *Visit) SetCookie(name, value string, lifetime time.Duration) {
	http.SetCookie(v.writer, &http.Cookie{
		Name: name, Value: value, Path: "/", MaxAge: int(lifetime.Seconds()), HttpOnly: true, SameSite: http.SameSiteLaxMode,
		Secure: v.isSecure(),
	})
}

func (v *Visit) isSecure() bool {
	return v.Request.TLS != nil || strings.HasPrefix(v.PublicURL, "https:") || v.Request.Header.Get("X-Forwarded-Proto") == "https"
}

// Origin gives the address at which browsers reach the console.
func (v *Visit) Origin() string {
	switch {
	case v.PublicURL != "":
		return v.PublicURL
	case v.isSecure():
		return "https://" + v.Request.Host
	}
	return "http://" + v.Request.Host
}

// Resume takes up the session that the browser's cookie names.
func (v *Visit) Resume() {
	v.Key = session.Key(v.Cookie(SessionCookie))
	if v.Key == "" {
		v.Err = problem.New(problem.Unauthenticated, "sign_in.required")
		return
	}
	var secret access.Secret
	secret, v.Err = session.Token(v.Request.Context(), v.Store, v.Key)
	if v.Err == nil {
		v.As(secret)
	}
}

// languageLifetime is how long a browser remembers the switch.
const languageLifetime = 365 * 24 * time.Hour

// chooseLanguage follows the switch, then its cookie, then the browser.
func (v *Visit) chooseLanguage() {
	switched := v.Query("lang")
	v.Language = language.Choose(switched, v.Cookie(languageCookie), v.Request.Header.Get("Accept-Language"))
	if switched != "" {
		v.SetCookie(languageCookie, v.Code, languageLifetime)
	}
}
