package main

import (
	"context"
	"log/slog"
	"time"

	"csd/internal/gateway"
)

type gatewayCommand struct {
	remoteFlags
	Send       string        `help:"The folder whose files are sent."                      required:"" placeholder:"DIR"`
	Receive    string        `help:"The folder that gets answers, the feed and statements." required:"" placeholder:"DIR"`
	Standard   string        `help:"The standard of the feed and of statements."           default:"iso20022" enum:"iso20022,iso15022"`
	Statements []string      `help:"Fetch each closed day's statements of these accounts, such as BNK1,BNK1/clients." placeholder:"ACCOUNT"`
	Interval   time.Duration `help:"The pause between two looks at the folder and the feed." default:"1s"`
	Quiet      time.Duration `help:"How long a file must stay unchanged before it is sent."  default:"2s"`
	Patience   time.Duration `help:"The same, for a file that ends in the middle of a message." default:"5m"`
}

func (c *gatewayCommand) Run(ctx context.Context, term terminal) error {
	if c.Interval <= 0 || c.Quiet <= 0 || c.Patience < c.Quiet {
		return misuse("--interval and --quiet must be above zero, and --patience at least --quiet")
	}
	return gateway.Run(ctx, gateway.Settings{
		URL: c.client().URL, Token: c.Token, Send: c.Send, Receive: c.Receive, Standard: c.Standard, Statements: c.Statements,
		Interval: c.Interval, Quiet: c.Quiet, Patience: c.Patience, Log: slog.New(slog.NewTextHandler(term.err, nil)),
	})
}
