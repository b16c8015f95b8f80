package calendar

import "fmt"

// algerianMonths are the months as Algerians name them.
var algerianMonths = [...]string{
	"جانفي", "فيفري", "مارس", "أفريل", "ماي", "جوان",
	"جويلية", "أوت", "سبتمبر", "أكتوبر", "نوفمبر", "ديسمبر",
}

// InArabic writes the date as Algeria does: in Western digits, with the month's name, on one line.
func (d Date) InArabic() string {
	year, month, day := d.Time().Date()
	return fmt.Sprintf("%d\u00A0%s\u00A0%d", day, algerianMonths[month-1], year)
}
