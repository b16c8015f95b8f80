package table

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"csd/internal/message"
)

const maxNumberLength = 64

var (
	errNumber   = message.New("cell.not_number")
	errWhole    = message.New("number.not_whole")
	errRange    = message.New("number.out_of_range")
	errPercent  = message.New("cell.percent_for_money")
	errExponent = message.New("cell.has_exponent")
)

// notation is how one file writes numbers and dates.
type notation struct {
	monthFirst    bool
	mark          byte // the decimal mark, if an option gives it
	units         units
	categories    vocabulary
	pricesInMoney bool
	markEvidence  func() markEvidence
	// column is the one whose cell is being read.
	column *column
}

// units is what may follow a figure, or stand in brackets after a header.
type units []string

var currencyNames = map[string]units{"DZD": {"DA", "دج", "د.ج"}, "XOF": {"FCFA", "F CFA", "F\u00A0CFA", "CFA"}}

func unitsOf(currency string) units {
	if currency == "" {
		return slices.Concat(unitsOf("DZD"), unitsOf("XOF"))
	}
	return append(units{"%", currency}, currencyNames[currency]...)
}

func (u units) strip(figure string) string {
	for _, unit := range u {
		if n := len(figure) - len(unit); n > 0 && strings.EqualFold(figure[n:], unit) {
			return trim(figure[:n])
		}
	}
	return figure
}

// stripHeader makes "Prix" of "Prix (en DA)". Any other note, such as "(milliers)", may change the meaning.
func (u units) stripHeader(header string) string {
	name, note, _ := strings.Cut(header, "(")
	if slices.ContainsFunc(u, func(unit string) bool { return fold(unit) == strings.TrimPrefix(fold(note), "en") }) {
		return name
	}
	return header
}

// markEvidence is what a file's unambiguous numbers show.
type markEvidence struct {
	comma, point   bool // seen as the decimal mark
	spaced         bool // thousands are set off by spaces
	commaSeparated bool
	// marked are the columns in which a decimal mark was seen.
	marked map[*column]bool
}

func (h *markEvidence) observe(in *column, text string) {
	text = plain(text)
	_, comma := withMark(text, ',')
	_, point := withMark(text, '.')
	h.comma = h.comma || comma && !point
	h.point = h.point || point && !comma
	h.marked[in] = h.marked[in] || comma != point && strings.ContainsAny(text, ",.")
	h.spaced = h.spaced || (comma || point) && strings.Contains(text, " ")
}

// markOf gives the decimal mark under which to read a number such as 1,234, or 0 if nothing settles it.
// A whole number is settled only as thousands: 1.000 is too seldom meant as one.
// Columns are pasted from different sources, so a rate of 6,20 does not make ten of a par of 10,000.
func (h markEvidence) markOf(in *column, text string, whole bool) byte {
	own := text[strings.IndexAny(text, ",.")]
	switch {
	case h.comma && h.point:
		return 0
	case h.comma && own == '.':
		return ','
	case h.point && own == ',':
		return '.'
	case whole:
		return 0
	case h.marked[in], h.spaced && !strings.HasSuffix(text, "0"), h.commaSeparated && own == '.':
		return own
	}
	return 0
}

// takesMoney reports whether a column's figures are sums, which no percentage can stand for.
func (n *notation) takesMoney(c *column) bool {
	for word := range strings.SplitSeq(c.name, "_") {
		switch word {
		case "amount", "par", "premium", "balance":
			return true
		case "price", "limit":
			return n.pricesInMoney && !strings.HasSuffix(c.name, "percent")
		}
	}
	return false
}

// figure gives a number as JSON would carry it. A percentage is the number shown: 5,25 % is 5.25.
func (n *notation) figure(c cell) (string, error) {
	percentage := strings.HasSuffix(c.text, "%")
	if percentage && n.takesMoney(n.column) {
		return "", errPercent
	}
	c.text = n.units.strip(c.text)
	if percentage && n.mark == 0 && strings.Count(c.text, ",") == 1 && !strings.Contains(c.text, ".") {
		c.text = strings.Replace(c.text, ",", ".", 1) // No percentage runs to thousands.
	}
	if percentage && n.mark == 0 {
		c.kind = numberCell
	}
	return n.number(c, false)
}

func (n *notation) integer(c cell) (int64, error) {
	text, err := n.number(c, true)
	if err != nil {
		return 0, err
	}
	text, fraction, _ := strings.Cut(text, ".")
	if strings.Trim(fraction, "0") != "" {
		return 0, errWhole
	}
	i, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		return 0, errRange
	}
	return i, nil
}

func (n *notation) number(c cell, whole bool) (string, error) {
	if len(c.text) > maxNumberLength {
		return "", errNumber
	}
	text := plain(c.text)
	point, byPoint := withMark(text, '.')
	if c.kind == numberCell && byPoint {
		return point, nil
	}
	comma, byComma := withMark(text, ',')
	mark := n.mark
	if mark == 0 && byPoint && byComma && point != comma {
		mark = n.markEvidence().markOf(n.column, text, whole)
		if mark == 0 {
			return "", message.New("cell.ambiguous_decimal_mark", comma, point)
		}
	}
	switch {
	case byPoint && mark != ',':
		return point, nil
	case byComma && mark != '.':
		return comma, nil
	case byPoint || byComma:
		return "", message.New("cell.wrong_decimal_mark", string(mark))
	case scientific(text):
		return "", errExponent
	}
	return "", errNumber
}

func scientific(text string) bool {
	_, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	return err == nil && strings.ContainsAny(text, "eE")
}

// plain puts the digits, signs and spaces of other scripts and of typesetting into ASCII.
func plain(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\'' || r == '’' || r == '٬' || unicode.IsSpace(r):
			return ' '
		case r <= unicode.MaxASCII:
			return r
		case r >= '٠' && r <= '٩':
			return '0' + r - '٠'
		case r == '٫':
			return ','
		case r == '−':
			return '-'
		case unicode.Is(unicode.Cf, r):
			return -1
		}
		return r
	}, text)
}

func dropSpace(r rune) rune {
	if unicode.IsSpace(r) {
		return -1
	}
	return r
}

// withMark reads a number under one decimal mark. The other mark, or a space, may set off thousands.
func withMark(text string, mark byte) (string, bool) {
	body, negative := strings.CutPrefix(text, "-")
	if !negative {
		body = strings.TrimPrefix(body, "+")
	}
	whole, fraction, marked := strings.Cut(body, string(mark))
	switch {
	case marked && !digits(fraction):
		return "", false
	case digits(whole) && (mark == '.' || !marked):
		return strings.TrimPrefix(text, "+"), true
	case marked && whole == "":
		whole = "0"
	case !digits(whole):
		whole = ungroup(whole)
		if whole == "" {
			return "", false
		}
	}
	if marked {
		whole += "." + fraction
	}
	if negative {
		whole = "-" + whole
	}
	return whole, true
}

// ungroup gives the digits of a whole number set in threes, or nothing if it is not one.
func ungroup(text string) string {
	n := strings.IndexAny(text, " ,.")
	if n < 1 || n > 3 || text[0] == '0' {
		return ""
	}
	groups := strings.Split(text, text[n:n+1])
	for i, group := range groups {
		if !digits(group) || i > 0 && len(group) != 3 {
			return ""
		}
	}
	return strings.Join(groups, "")
}

func digits(s string) bool {
	return s != "" && !strings.ContainsFunc(s, func(r rune) bool { return r < '0' || r > '9' })
}
