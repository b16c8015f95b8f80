package table

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"csd/internal/calendar"
	"csd/internal/message"
)

var (
	errDate       = message.New("cell.not_date")
	errMonthFirst = message.New("cell.not_day_first")
	errDayFirst   = message.New("cell.not_month_first")

	// clock is a time of day with no zone, which says nothing about the date. Exports also add UTC to midnight.
	clock = regexp.MustCompile(`(?i)[ T]+(\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[AP]M)?|00:00:00(\.0+)?(Z|\+00:00))$`)

	// ordinal is the ending of a day such as 1er or 22nd.
	ordinal = regexp.MustCompile(`(?i)(er|st|nd|rd|th)$`)

	// months are in French, English, and the Arabic of Algeria, as fold leaves them.
	months = [][]string{
		{"janvier", "january", "جانفي"},
		{"fevrier", "february", "فيفري"},
		{"mars", "march", "مارس"},
		{"avril", "april", "افريل"},
		{"mai", "may", "ماي"},
		{"juin", "june", "جوان"},
		{"juillet", "july", "جويليه"},
		{"aout", "august", "اوت"},
		{"septembre", "september", "سبتمبر"},
		{"octobre", "october", "اكتوبر"},
		{"novembre", "november", "نوفمبر"},
		{"decembre", "december", "ديسمبر"},
	}
	weekdays = [][]string{
		{"dimanche", "sunday"},
		{"lundi", "monday"},
		{"mardi", "tuesday"},
		{"mercredi", "wednesday"},
		{"jeudi", "thursday"},
		{"vendredi", "friday"},
		{"samedi", "saturday"},
	}
)

func (n *notation) date(text string) (calendar.Date, error) {
	if len(text) == len(time.DateOnly) && text[4] == '-' {
		if d, err := calendar.Parse(text); err == nil {
			return d, nil
		}
	}
	text = plain(text)
	if strings.Contains(text, ":") {
		text = clock.ReplaceAllString(text, "")
	}
	parts := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune("/-., ", r) })
	if len(text) == 8 && digits(text) {
		parts = []string{text[:4], text[4:6], text[6:]}
	}
	switch len(parts) {
	case 3:
		return n.dateFrom(parts[0], parts[1], parts[2])
	case 4:
		d, err := n.dateFrom(parts[1], parts[2], parts[3])
		if err == nil && named(weekdays, parts[0]) != int(d.Time().Weekday()) {
			return 0, errDate
		}
		return d, err
	}
	return 0, errDate
}

// named gives the only item that a word names, in full or by at least three letters, or else -1.
func named(items [][]string, word string) int {
	word = fold(word)
	place := -1
	for i, names := range items {
		if !slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(name, word) }) {
			continue
		}
		if place >= 0 || utf8.RuneCountInString(word) < 3 {
			return -1
		}
		place = i
	}
	return place
}

func (n *notation) dateFrom(first, second, third string) (calendar.Date, error) {
	dayFirst, monthFirst := dateOf(third, second, first), dateOf(third, first, second)
	switch {
	case len(first) == 4 && digits(first):
		return found(dateOf(first, second, third))
	case !digits(first) || !digits(second): // the month has its name, or the day its "1er"
		return found(max(dayFirst, monthFirst))
	case n.monthFirst && monthFirst == 0 && dayFirst != 0:
		return 0, errDayFirst
	case n.monthFirst:
		return found(monthFirst)
	case dayFirst == 0 && monthFirst != 0:
		return 0, errMonthFirst
	}
	return found(dayFirst)
}

func found(d calendar.Date) (calendar.Date, error) {
	if d == 0 {
		return 0, errDate
	}
	return d, nil
}

// dateOf gives the zero Date if there is no such day. A year of two digits is from 1970 to 2069.
func dateOf(year, month, day string) calendar.Date {
	y, m, d := small(year), small(month), small(ordinal.ReplaceAllString(day, ""))
	if !digits(month) {
		m = 1 + named(months, month)
	}
	if len(year) == 2 && y >= 0 {
		y = 1970 + (y+30)%100
	}
	date := calendar.On(y, time.Month(m), d)
	if y < 1000 || m < 1 || m > 12 || date.Time().Day() != d {
		return 0
	}
	return date
}

// small reads up to four digits, and gives -1 for anything else.
func small(text string) int {
	if len(text) > 4 || !digits(text) {
		return -1
	}
	n, _ := strconv.Atoi(text)
	return n
}
