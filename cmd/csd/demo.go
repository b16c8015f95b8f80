package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"time"

	"github.com/alecthomas/kong"
	"golang.org/x/sync/errgroup"

	"csd/api/console"
	"csd/internal/access"
	"csd/internal/client"
	"csd/internal/rulebook"
	"csd/internal/store"
	"csd/scenario/demo"
)

type demoCommand struct {
	Market string `help:"sgbv, sgbv-current, brvm or brvm-current."                                    default:"sgbv" placeholder:"M"`
	Listen string `help:"Address to serve on (default: 127.0.0.1:8080, or a free port)." placeholder:"HOST:PORT"`
	Exit   bool   `help:"Stop when the week has been played."`
}

// demoLifetime is that of links and sessions. It is long, since each close moves the market's clock on by a day or more.
const demoLifetime = 365 * 24 * time.Hour

func (c *demoCommand) Run(ctx context.Context, term terminal) (err error) {
	rules, err := shippedRulebook(c.Market)
	if err != nil {
		return err
	}
	server := serveCommand{Manual: true}
	if err := kong.ApplyDefaults(&server, helpVars()); err != nil {
		return err
	}
	server.SessionLifetime = demoLifetime
	listener, err := c.listen(ctx)
	if err != nil {
		return err
	}
	defer listener.Close()
	url, stop, err := throwAway(ctx, term)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, stop()) }()
	s, err := openStore(ctx, url)
	if err != nil {
		return err
	}
	defer s.Close()
	var clock demo.Clock
	clock.Set(demo.Morning(demo.FirstDate, rules))
	s.Clock = clock.Now
	s.Keys, err = s.Keys.WithNew()
	if err != nil {
		return err
	}
	// The server's own work needs a market from its first moment.
	if _, err := s.Found(ctx, rules, demo.FirstDate); err != nil {
		return err
	}

	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error {
		return server.serve(ctx, s, listener, logFlags{LogLevel: slog.LevelError}.logger(term.err))
	})
	group.Go(func() error {
		if c.Exit {
			defer cancel()
		}
		return c.play(ctx, s, &clock, rules, fmt.Sprint("http://", listener.Addr()), term)
	})
	return group.Wait()
}

func (c *demoCommand) listen(ctx context.Context) (net.Listener, error) {
	var config net.ListenConfig
	if c.Listen != "" {
		return config.Listen(ctx, "tcp", c.Listen)
	}
	if !c.Exit {
		if listener, err := config.Listen(ctx, "tcp", "127.0.0.1:8080"); err == nil {
			return listener, nil
		}
	}
	return config.Listen(ctx, "tcp", "127.0.0.1:0")
}

func (c *demoCommand) play(ctx context.Context, s *store.Store, clock *demo.Clock, rules *rulebook.Rulebook, address string,
	term terminal,
) error {
	token, err := access.Bootstrap(ctx, s, "")
	if err != nil {
		return err
	}
	operator := client.Client{URL: address, Token: string(token)}
	users, err := demo.Play(ctx, operator, rules, clock.Set, term.out)
	if err != nil {
		return err
	}
	if c.Exit {
		fmt.Fprintln(term.out, "\nWithout --exit, the market stays up, and a link signs each role in to its console.")
		return nil
	}
	fmt.Fprintln(term.out, "\nThe market stays up until Ctrl-C, which deletes it. Sign in to its console as:")
	for _, user := range users {
		link, err := console.Link(ctx, s, address, user.Token, demoLifetime)
		if err != nil {
			return err
		}
		fmt.Fprintf(term.out, "  %-13s %s\n", user.Title, link)
	}
	invited, err := client.Call[access.Linked](ctx, operator, "POST /v1/people",
		access.Invitation{Name: "Demo Administrator", Email: "administrator@demo.example", Duty: store.Administrator})
	if err != nil {
		return err
	}
	fmt.Fprintf(term.out, "To sign in by name, with an authenticator app, accept this invitation: %s/join#%s\n", address, invited.Link)
	fmt.Fprintf(term.out, "Or try the API at %s/docs with the operator's token, %s\n", address, token)
	clock.Follow(ctx, operator, rules)
	return nil
}
