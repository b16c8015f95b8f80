package client

import (
	"fmt"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"csd/internal/calendar"
)

// anyYear reads a date past the year 9999. No request can give one, but stored books can hold one, and
// it must not hide the rest of a list.
var anyYear = json.WithUnmarshalers(json.UnmarshalFunc(func(value []byte, date *calendar.Date) error {
	if jsontext.Value(value).Kind() == 'n' {
		*date = 0
		return nil
	}
	var year, month, day int
	if _, err := fmt.Sscanf(string(value), `"%d-%d-%d"`, &year, &month, &day); err != nil {
		return fmt.Errorf("%s is not a date: %w", value, err)
	}
	*date = calendar.On(year, time.Month(month), day)
	return nil
}))
