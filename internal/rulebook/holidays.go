package rulebook

import "strings"

// StatesHolidays reports whether a rulebook's source lists holidays itself, and does not just inherit them.
func StatesHolidays(source string) bool {
	file, err := decode(strings.TrimPrefix(source, "\uFEFF"))
	return err == nil && file.Holidays != nil
}
