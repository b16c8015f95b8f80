package api

import (
	"embed"
	"encoding/json"
	"fmt"
	"io/fs"
	"strings"
)

// referenceFiles say in words what the routes do. Each has a title, and a heading for each route's pattern.
//
//go:embed reference/*.md
var referenceFiles embed.FS

// reference is the prose of the OpenAPI document.
type reference struct {
	// subjects has the text under each file's title. It describes the section of that name, if there is one.
	subjects map[string]string
	// routes has the text under each pattern.
	routes map[string]description
}

type description struct {
	text string
	// example is a request's body, or nil.
	example json.RawMessage
}

func readReference(files fs.FS) (reference, error) {
	ref := reference{subjects: map[string]string{}, routes: map[string]description{}}
	names, err := fs.Glob(files, "reference/*.md")
	if err != nil {
		return ref, err
	}
	for _, name := range names {
		text, err := fs.ReadFile(files, name)
		if err == nil {
			err = ref.add(string(text))
		}
		if err != nil {
			return ref, fmt.Errorf("%s: %w", name, err)
		}
	}
	return ref, nil
}

func (ref reference) add(file string) error {
	parts := strings.Split(file, "\n## ")
	title, introduction, _ := strings.Cut(strings.TrimPrefix(parts[0], "# "), "\n")
	if text := unwrap(introduction); text != "" {
		ref.subjects[title] = text
	}
	for _, part := range parts[1:] {
		pattern, body, _ := strings.Cut(part, "\n")
		if _, twice := ref.routes[pattern]; twice {
			return fmt.Errorf("%s is described twice", pattern)
		}
		text, example, hasExample := strings.Cut(body, "```json\n")
		d := description{text: unwrap(text)}
		if hasExample {
			d.example = json.RawMessage(strings.TrimSuffix(strings.TrimSpace(example), "```"))
			if !json.Valid(d.example) {
				return fmt.Errorf("the example of %s is not JSON, or does not come last", pattern)
			}
		}
		ref.routes[pattern] = d
	}
	return nil
}

// unwrap puts each paragraph on one line, since some viewers keep the breaks.
func unwrap(text string) string {
	paragraphs := strings.Split(strings.TrimSpace(text), "\n\n")
	for i, paragraph := range paragraphs {
		paragraphs[i] = strings.ReplaceAll(paragraph, "\n", " ")
	}
	return strings.Join(paragraphs, "\n\n")
}

// introduce describes a section by its file or, if it has none, by what its routes do.
func (ref reference) introduce(s section) string {
	if text, found := ref.subjects[s.name]; found {
		return text
	}
	summaries := make([]string, len(s.routes))
	for i, r := range s.routes {
		summaries[i] = r.summary + "."
	}
	return strings.Join(summaries, " ")
}
