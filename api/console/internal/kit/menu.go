package kit

import (
	"slices"
	"strings"
)

// Personal names the section whose screens are in the user's own menu, in the top bar.
const Personal Phrase = "My account"

// pinned are the screens that stand above the groups, in this order, whichever section has them.
var pinned = []string{"/{$}", "/proposals", "/alerts", "/files"}

// menu is a user's way around the console.
type menu struct {
	Pinned, Personal []*entry
	Groups           []*group
}

// Waiting is the count of the first page, for when the menu is folded.
func (m menu) Waiting() string {
	if m.Pinned == nil {
		return ""
	}
	return m.Pinned[0].Waiting()
}

// group is the entries of the sections that share a name. Only the current page's group is open.
type group struct {
	Name    string
	Entries []*entry
}

func (g *group) Waiting() string {
	var tasks int
	for _, e := range g.Entries {
		tasks += e.tasks
	}
	return counted(tasks)
}

func (g *group) Open() bool {
	return slices.ContainsFunc(g.Entries, func(e *entry) bool { return e.Current })
}

type entry struct {
	link
	// tasks is how many await the user there.
	tasks int
}

func (e *entry) Waiting() string { return counted(e.tasks) }

// buildMenu gives the user's menu, and the entry under which the page falls.
func (v *Visit) buildMenu() (m menu, current link) {
	var all []*entry
	tasks := v.waiting()
	for _, path := range pinned {
		if s := v.screens[path]; v.lists(s) {
			m.Pinned = append(m.Pinned, v.entry(s, tasks[s.Path]))
		}
	}
	for _, section := range v.sections {
		var entries []*entry
		for _, s := range section.Screens {
			if v.lists(s) && !slices.Contains(pinned, s.Path) {
				entries = append(entries, v.entry(s, tasks[s.Path]))
			}
		}
		m.add(section.Name, v.Say(section.Name), entries)
		all = append(all, entries...)
	}
	if e := nearest(slices.Concat(m.Pinned, all), v.Request.URL.EscapedPath()); e != nil {
		e.Current = true
		current = e.link
	}
	return m, current
}

// lists reports whether the user's menu has a screen.
func (v *Visit) lists(s Screen) bool { return v.Is(s.Listed) && v.Is(s.Audience) }

func (v *Visit) entry(s Screen, tasks int) *entry {
	address := strings.NewReplacer("{code}", At("%s", v.Self()), "{$}", "").Replace(s.Path)
	return &entry{link: link{Text: v.Say(s.Title), Href: address}, tasks: tasks}
}

func (m *menu) add(section Phrase, name string, entries []*entry) {
	switch i := slices.IndexFunc(m.Groups, func(g *group) bool { return g.Name == name }); {
	case entries == nil:
	case section == Personal:
		m.Personal = append(m.Personal, entries...)
	case section == "":
		m.Pinned = append(m.Pinned, entries...)
	case i >= 0:
		m.Groups[i].Entries = append(m.Groups[i].Entries, entries...)
	default:
		m.Groups = append(m.Groups, &group{Name: name, Entries: entries})
	}
}

// nearest gives the entry with the longest address that a path begins with.
func nearest(entries []*entry, path string) (found *entry) {
	for _, e := range entries {
		if strings.HasPrefix(path+"/", e.Href+"/") && (found == nil || len(e.Href) > len(found.Href)) {
			found = e
		}
	}
	return found
}
