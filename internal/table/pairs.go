package table

import (
	"reflect"
	"strings"

	"csd/internal/message"
)

var errPairs = message.New("cell.not_pairs")

// setPairs reads a list of structs of two fields from one cell, such as "2027-03-12=2000; 2028-03-12=2000".
func setPairs(pair reflect.Type) setter {
	var setters [2]setter
	for i := range setters {
		f := pair.Field(i)
		setters[i], _ = setterOf(f.Type, f.Name, f.Tag)
	}
	return func(field reflect.Value, c cell, n *notation) error {
		for entry := range strings.FieldsFuncSeq(c.text, func(r rune) bool { return strings.ContainsRune(";|\n", r) }) {
			halves := strings.FieldsFunc(entry, func(r rune) bool { return r == '=' || r == ':' })
			if len(halves) != len(setters) {
				return errPairs
			}
			item := reflect.New(pair).Elem()
			for i, set := range setters {
				if err := set(item.Field(i), cell{text: strings.TrimSpace(halves[i])}, n); err != nil {
					return err
				}
			}
			field.Set(reflect.Append(field, item))
		}
		return nil
	}
}
