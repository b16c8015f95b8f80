package kit

import (
	"regexp"
	"strings"
	"time"

	"csd/accounts"
	"csd/internal/calendar"
)

// instalmentLine is a date and an amount, as they are typed or pasted from two columns of a spreadsheet.
var instalmentLine = regexp.MustCompile(`^([\d/-]+)[\s;=]+(.+)$`)

func (v *Visit) writeInstalments(instalments []accounts.Instalment) string {
	lines := make([]string, len(instalments))
	for i, instalment := range instalments {
		lines[i] = instalment.Date.String() + "  " + v.Number(instalment.Amount)
	}
	return strings.Join(lines, "\n")
}

// readInstalments reads one repayment from each line that is not empty, or says which line it cannot read.
func (v *Visit) readInstalments(typed string) (instalments []accounts.Instalment, fault string) {
	for i, line := range strings.Split(typed, "\n") {
		line = strings.TrimSpace(line)
		if line == "" {
			continue
		}
		instalment, isSound := v.readInstalment(line)
		if !isSound {
			return nil, v.Say("Line %d is not a date and an amount, such as 31/03/2028 2,500.", i+1)
		}
		instalments = append(instalments, instalment)
	}
	return instalments, ""
}

func (v *Visit) readInstalment(line string) (instalment accounts.Instalment, isSound bool) {
	parts := instalmentLine.FindStringSubmatch(line)
	if parts == nil {
		return instalment, false
	}
	written := parts[1]
	if dayFirst, err := time.Parse("2/1/2006", written); err == nil {
		written = dayFirst.Format(time.DateOnly)
	}
	date, err := calendar.Parse(written)
	amount, isNumber := v.ReadNumber(parts[2])
	return accounts.Instalment{Date: date, Amount: amount}, err == nil && isNumber
}
