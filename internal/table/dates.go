package table

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"csd/internal/calendar"
	"csd/internal/message"
)

var (
	errDate       = message.New("cell.not_date")
	errMonthFirst = message.New("cell.not_day_first")
	errDayFirst   = message.New("cell.not_month_first")

	// clock is a time of day with no zone, which says nothing about the date. Exports also add UTC to midnight.
	clock = regexp.MustCompile(`(?i)[ T]+(\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[AP]M)?|00:00:00(\.0+)?(Z|\+00:00))$`)

	months = [12][]string{
		{"janvier", "january", "janv", "jan"},
		{"fevrier", "february", "fevr", "fev", "feb"},
		{"mars", "march", "mar"},
		{"avril", "april", "avr", "apr"},
		{"mai", "may"},
		{"juin", "june", "jun"},
		{"juillet", "july", "juil", "jul"},
		{"aout", "august", "aug"},
		{"septembre", "september", "sept", "sep"},
		{"octobre", "october", "oct"},
		{"novembre", "november", "nov"},
		{"decembre", "december", "dec"},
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
	if len(parts) != 3 {
		return 0, errDate
	}
	first, second, third := parts[0], parts[1], parts[2]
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
	y, m, d := small(year), small(month), small(strings.TrimSuffix(day, "er"))
	if !digits(month) {
		name := fold(month)
		m = 1 + slices.IndexFunc(months[:], func(names []string) bool { return slices.Contains(names, name) })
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
