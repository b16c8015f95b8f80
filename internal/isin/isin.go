// Package isin checks International Securities Identification Numbers (ISO 6166).
package isin

import (
	"fmt"

	"csd/internal/message"
)

// ISIN identifies a security.
type ISIN string

// ErrCheckDigit matches the error of a well-formed ISIN whose last digit is wrong.
var ErrCheckDigit error = &message.Message{Key: "isin.wrong_check_digit"}

var errShape = message.New("isin.malformed")

// Check tells what is wrong with the ISIN, if anything. Any two letters may lead: EU and AN are in use.
func (i ISIN) Check() error {
	if len(i) != 12 {
		return errShape
	}
	for n, c := range []byte(i) {
		letter, digit := c >= 'A' && c <= 'Z', c >= '0' && c <= '9'
		if n < 2 && !letter || n == 11 && !digit || !letter && !digit {
			return errShape
		}
	}
	if want := Complete(string(i[:11])); i != want {
		return message.New("isin.wrong_check_digit", want[11:])
	}
	return nil
}

// Complete appends the check digit to the first eleven characters of an ISIN.
func Complete(body string) ISIN {
	sum, double := 0, true
	add := func(digit int) {
		if double {
			digit *= 2
		}
		sum, double = sum+digit/10+digit%10, !double
	}
	for n := len(body) - 1; n >= 0; n-- {
		if c := int(body[n]); c <= '9' {
			add(c - '0')
		} else {
			add((c - 'A' + 10) % 10)
			add((c - 'A' + 10) / 10)
		}
	}
	return ISIN(fmt.Sprintf("%s%d", body, (10-sum%10)%10))
}
