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
	if err != nil {
		return usageError{err}
	}
	_, err = io.WriteString(term.out, source)
	return err
}

// shippedRulebook loads the rulebook of a market that the command line names.
func shippedRulebook(market string) (*rulebook.Rulebook, error) {
	rules, err := rulebook.Shipped(market)
	if err != nil {
		return nil, usageError{err}
	}
	return rules, nil
}
