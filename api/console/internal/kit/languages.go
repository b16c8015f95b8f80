package kit

import (
	"html/template"

	"csd/api/console/internal/language"
)

// templates has the templates once for each language.
var templates = parseTemplates()

func parseTemplates() map[*language.Language]*template.Template {
	parsed := map[*language.Language]*template.Template{}
	for _, l := range language.All {
		functions := template.FuncMap{"say": l.Say, "direction": l.Direction}
		parsed[l] = template.Must(template.New("").Funcs(functions).ParseFS(files, "templates/*"))
	}
	return parsed
}

// languageLink leads to the same page in another language.
type languageLink struct{ Code, Name, Href string }

func (v *Visit) otherLanguages() (links []languageLink) {
	for _, l := range language.All {
		if l != v.Language {
			links = append(links, languageLink{l.Code, l.Name, WithQuery("?"+v.Request.URL.RawQuery, "lang", l.Code)})
		}
	}
	return links
}
