package problem

import "fmt"

// While says what was being done when an error happened, for whoever reads the log. Defer it, with
// the function's error, where work leaves a subsystem:
//
//	defer problem.While(&err, "cancelling %d orders", len(orders))
//
// It leaves a Problem as it is, since that already speaks to its caller.
func While(err *error, format string, args ...any) {
	if *err != nil && TypeOf(*err) == "" {
		*err = fmt.Errorf("%s: %w", fmt.Sprintf(format, args...), *err)
	}
}
