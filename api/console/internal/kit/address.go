package kit

import (
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"csd/internal/calendar"
)

var wildcard = regexp.MustCompile(`\{\w+\}`)

// At makes an address, escaping each part that it is given.
func At(format string, parts ...any) string {
	for i, part := range parts {
		parts[i] = strings.ReplaceAll(url.QueryEscape(fmt.Sprint(part)), "+", "%20")
	}
	return fmt.Sprintf(format, parts...)
}

// WithQuery replaces one parameter of an address.
func WithQuery(address, name string, values ...string) string {
	path, _, _ := strings.Cut(address, "?")
	query := queryOf(address)
	query[name] = values
	return strings.TrimSuffix(path+"?"+query.Encode(), "?")
}

func queryOf(address string) url.Values {
	_, raw, _ := strings.Cut(address, "?")
	query, _ := url.ParseQuery(raw)
	return query
}

// At fills in an address with the wildcards of the screen's own path: "/v1/orders/{id}".
func (v *Visit) At(pattern string) string {
	return wildcard.ReplaceAllStringFunc(pattern, func(name string) string { return At("%s", v.Request.PathValue(strings.Trim(name, "{}"))) })
}

func (v *Visit) Query(name string) string { return strings.TrimSpace(v.Request.URL.Query().Get(name)) }

// PathDate gives the path's date, or zero: the API refuses a bad one.
func (v *Visit) PathDate() calendar.Date {
	date, _ := calendar.Parse(v.Request.PathValue("date"))
	return date
}
