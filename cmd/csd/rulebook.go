package main

import (
	"io"

	"csd/internal/rulebook"
)

type rulebookCommand struct {
	Market string `arg:"" help:"sgbv, sgbv-current, brvm or brvm-current."`
}

func (c *rulebookCommand) Run(term terminal) error {
	source, err := rulebook.Source(c.Market)
	if err == nil {
		_, err = io.WriteString(term.out, source)
	}
	return err
}
