// Package settings compares two editions of a rulebook, setting by setting.
package settings

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
)

// Compare gives the settings that differ, under keys such as fees.vat_percent, as they were and as they are.
// Of a list it keeps the items from the first that differs to the last, a line each. Both texts must stand alone.
func Compare(before, after string) (was, is map[string]string, err error) {
	old, err := read(before)
	if err != nil {
		return nil, nil, err
	}
	amended, err := read(after)
	if err != nil {
		return nil, nil, err
	}
	either := maps.Clone(old)
	maps.Copy(either, amended)
	was, is = map[string]string{}, map[string]string{}
	for key := range either {
		if !slices.Equal(old[key], amended[key]) {
			from, to := trimCommon(old[key], amended[key])
			was[key], is[key] = strings.Join(from, "\n"), strings.Join(to, "\n")
		}
	}
	return was, is, nil
}

// read gives each setting's value, or the items of its list.
func read(text string) (map[string][]string, error) {
	var file map[string]any
	if err := toml.Unmarshal([]byte(text), &file); err != nil {
		return nil, fmt.Errorf("comparing rulebooks: %w", err)
	}
	all := map[string][]string{}
	collect(all, "", file)
	return all, nil
}

func collect(all map[string][]string, prefix string, table map[string]any) {
	for name, value := range table {
		switch value := value.(type) {
		case map[string]any:
			collect(all, prefix+name+".", value)
		case []any:
			all[prefix+name] = writeEach(value)
		default:
			all[prefix+name] = []string{write(value)}
		}
	}
}

func write(value any) string {
	switch value := value.(type) {
	case map[string]any:
		var pairs []string
		for _, name := range slices.Sorted(maps.Keys(value)) {
			pairs = append(pairs, name+" = "+write(value[name]))
		}
		return "{" + strings.Join(pairs, ", ") + "}"
	case []any:
		return "[" + strings.Join(writeEach(value), ", ") + "]"
	default:
		return fmt.Sprint(value)
	}
}

func writeEach(values []any) (items []string) {
	for _, value := range values {
		items = append(items, write(value))
	}
	return items
}

func trimCommon(a, b []string) (restOfA, restOfB []string) {
	for len(a) > 0 && len(b) > 0 && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	for len(a) > 0 && len(b) > 0 && a[len(a)-1] == b[len(b)-1] {
		a, b = a[:len(a)-1], b[:len(b)-1]
	}
	return a, b
}
