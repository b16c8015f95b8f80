package main

import (
	"errors"
	"fmt"
)

// The exit codes, which docs/install.md explains.
const (
	exitDone    = 0
	exitRefused = 1
	exitUsage   = 2
)

// usageError is a fault in the command line, or in the environment that stands for it.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

// misuse is fmt.Errorf for a usageError.
func misuse(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

func exitCode(err error) int {
	switch {
	case err == nil:
		return exitDone
	case errors.As(err, new(usageError)):
		return exitUsage
	}
	return exitRefused
}
