package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"csd/day/doctor"
	"csd/internal/postgres"
	"csd/internal/store"
)

type doctorCommand struct {
	databaseFlags
	Accept []string `help:"Checks that you have chosen to live with: ${enum}." enum:"${checks}" placeholder:"CHECK"`
	JSON   bool     `help:"Print one JSON value."`
}

var errNotReady = errors.New("these books are not ready to go live")

func (c *doctorCommand) Run(ctx context.Context, term terminal) (err error) {
	url, stop, err := c.attach(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, stop()) }()
	if err := postgres.CheckSchema(ctx, url); err != nil {
		return err
	}
	s, err := store.Open(ctx, url)
	if err != nil {
		return fmt.Errorf("connecting to the database: %w", err)
	}
	defer s.Close()
	report, err := doctor.Examine(ctx, s, url, c.Accept)
	if err != nil {
		return fmt.Errorf("examining the books: %w", err)
	}
	if c.JSON {
		if err := json.MarshalEncode(jsontext.NewEncoder(term.out, jsontext.WithIndent("  ")), report); err != nil {
			return err
		}
	} else {
		printReport(term.out, report)
	}
	if !report.Ready {
		return errNotReady
	}
	return nil
}

func printReport(out io.Writer, report doctor.Report) {
	verdicts := map[doctor.Status]string{doctor.OK: "ok", doctor.Stands: "TO DO", doctor.Accepted: "accepted"}
	fmt.Fprintf(out, "The books of %s, business date %s\n\n", report.Market, report.BusinessDate)
	for _, check := range report.Checks {
		fmt.Fprintf(out, "%-8s %s\n", verdicts[check.Status], check.Name)
		for _, finding := range check.Findings {
			printWrapped(out, 9, finding.Problem)
			printWrapped(out, 11, strings.Join(finding.Subjects, ", "))
			printWrapped(out, 9, "-> "+finding.Remedy)
		}
	}
	if report.Ready {
		fmt.Fprintln(out, "\nNothing stands between these books and going live. Run csd verify too, and restore a backup once.")
	}
}

func printWrapped(out io.Writer, indent int, text string) {
	const width = 100
	line := ""
	for word := range strings.FieldsSeq(text) {
		if line != "" && indent+len(line)+1+len(word) > width {
			fmt.Fprintf(out, "%*s%s\n", indent, "", line)
			line = ""
		}
		line = strings.TrimSpace(line + " " + word)
	}
	if line != "" {
		fmt.Fprintf(out, "%*s%s\n", indent, "", line)
	}
}

// announce records how this server was started, for csd doctor. The market opens even if that fails.
func (c *serveCommand) announce(ctx context.Context, s *store.Store, listener net.Listener, backupsShareDisk bool, log *slog.Logger) {
	machine, _ := os.Hostname() // The address alone will do.
	self := store.Server{
		Name: fmt.Sprintf("%s (%s)", machine, listener.Addr()), CertificateExpiresAt: c.certificateExpiresAt,
		PublicURL: c.PublicURL, Manual: c.Manual, Signs: len(s.Keys.Signing()) > 0, BackupsShareDisk: backupsShareDisk,
	}
	if err := s.Announce(ctx, self); err != nil {
		log.Warn("csd doctor will not know of this server", "error", err)
	}
}
