package kit

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"csd/accounts"
	"csd/internal/calendar"
	"csd/internal/money"
)

// write gives a field's value as a user would type it.
func (v *Visit) write(target reflect.Value) string {
	if target.IsZero() {
		return ""
	}
	switch value := reflect.Indirect(target).Interface().(type) {
	case money.Figure, int, int64:
		return v.Number(money.Figure(fmt.Sprint(value)))
	case []accounts.Instalment:
		return v.writeInstalments(value)
	case []string:
		return strings.Join(value, "\n")
	case time.Time:
		return value.In(v.zone).Format(time.DateOnly)
	default:
		return fmt.Sprint(value)
	}
}

// read sets a field to what a user typed, or says why it cannot.
func (v *Visit) read(target reflect.Value, typed string) (fault string) {
	if target.Kind() == reflect.Pointer {
		target.Set(reflect.New(target.Type().Elem()))
		target = target.Elem()
	}
	figure, isNumber := v.ReadNumber(typed)
	date, dateErr := calendar.Parse(typed)
	switch value := target.Addr().Interface().(type) {
	case *calendar.Date, *time.Time:
		if dateErr != nil {
			return v.Say("Is not a date.")
		}
		if moment, ok := value.(*time.Time); ok {
			*moment = calendar.Clock(0).On(date, v.zone)
		} else {
			target.SetInt(int64(date))
		}
	case *money.Figure:
		*value = figure
		if !isNumber {
			return v.Say("Is not a number such as 1,250.50.")
		}
	case *int, *int64:
		n, err := strconv.ParseInt(string(figure), 10, 64)
		target.SetInt(n)
		if err != nil {
			return v.Say("Is not a whole number such as 1,250.")
		}
	case *[]accounts.Instalment:
		*value, fault = v.readInstalments(typed)
	case *bool:
		*value = true
	case *[]string:
		*value = strings.FieldsFunc(strings.ToValidUTF8(typed, "\uFFFD"), func(r rune) bool { return r == '\r' || r == '\n' })
	default:
		target.SetString(strings.ToValidUTF8(strings.ReplaceAll(typed, "\r\n", "\n"), "\uFFFD"))
	}
	return fault
}

func (c control) read(v *Visit, target reflect.Value) string {
	if c.Value == "" {
		return ""
	}
	if i := slices.IndexFunc(c.Options, func(o Option) bool { return o.Value == c.Value }); i >= 0 {
		return c.Options[i].Label
	}
	switch c.Kind {
	case checkControl:
		return v.Say("Yes")
	case dateControl:
		date, _ := calendar.Parse(c.Value)
		return v.Date(date)
	default:
		return cmp.Or(v.write(target), c.Value)
	}
}
