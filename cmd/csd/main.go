// Command csd is a central securities depository.
package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"
)

// terminal is where a command writes: results to out, progress and logs to err.
type terminal struct{ out, err io.Writer }

type commands struct {
	Simulate simulateCommand `cmd:"" help:"Choose what one cycle would settle, with no database."`
	Fixing   fixingCommand   `cmd:"" help:"Fix the price of one order book, with no database."`
	Inspect  inspectCommand  `cmd:"" help:"Show how an ISO 20022 or MT instruction is read, with no database."`
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // A second signal ends the process at once.
	if err := run(ctx, os.Args[1:], terminal{os.Stdout, os.Stderr}); err != nil {
		fmt.Fprintln(os.Stderr, "csd:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, term terminal) error {
	parser, err := kong.New(&commands{},
		kong.Name("csd"),
		kong.Description("A central securities depository."),
		kong.DefaultEnvars("CSD"),
		kong.Writers(term.out, term.err),
		kong.BindTo(ctx, (*context.Context)(nil)),
		kong.Bind(term),
	)
	if err != nil {
		return err
	}
	if len(args) == 0 {
		args = []string{"--help"}
	}
	command, err := parser.Parse(args)
	if err != nil {
		return fmt.Errorf("%w (see csd --help)", err)
	}
	return command.Run()
}
