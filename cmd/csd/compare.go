package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/url"
	"os"
	"text/tabwriter"

	"github.com/go-json-experiment/json"

	"csd/accounts"
	"csd/internal/client"
	"csd/internal/store"
	"csd/internal/table"
)

type compareCommand struct {
	File string `arg:"" help:"A table of all the other system's positions." type:"existingfile"`
	remoteFlags
	Date     string `help:"The day whose closing positions they are. Left out, the books as they stand." placeholder:"D"`
	Member   string `help:"Compare this member alone: the table then has only its positions." placeholder:"CODE" env:"-"`
	Encoding string `help:"The table's encoding, where the file does not show it."`
	Decimal  string `help:"The table's decimal mark, comma or point, where the file does not show it."`
}

func (c *compareCommand) Run(ctx context.Context, term terminal) error {
	file, err := os.ReadFile(c.File)
	if err != nil {
		return err
	}
	query := url.Values{"reference": {"COMPARE-" + store.NewID().String()}}
	for name, value := range map[string]string{"date": c.Date, "member": c.Member, "encoding": c.Encoding, "decimal": c.Decimal} {
		if value != "" {
			query.Set(name, value)
		}
	}
	answer, err := c.send(ctx, "POST /v1/comparisons?"+query.Encode(), "application/octet-stream", file)
	if err := cmp.Or(err, answer.Err()); err != nil {
		return fmt.Errorf("%s: %w", c.File, err)
	}
	var result struct {
		accounts.Comparison
		LeftOut []table.Omission `json:"left_out"`
	}
	if err := json.Unmarshal(answer.Body, &result); err != nil {
		return err
	}
	for _, omission := range result.LeftOut {
		fmt.Fprintf(term.out, "Left out: %s.\n", omission)
	}
	if result.Differences == 0 {
		_, err := fmt.Fprintf(term.out, "%s: all %d positions agree.\n", result.Date, result.Agreed)
		return err
	}
	differences, err := client.List[accounts.Difference](ctx, c.client(), fmt.Sprintf("/v1/comparisons/%s/differences", result.ID))
	if err != nil {
		return err
	}
	if err := printDifferences(term.out, differences); err != nil {
		return err
	}
	return fmt.Errorf("%s: %d of %d positions differ", result.Date, result.Differences, result.Differences+result.Agreed)
}

func printDifferences(out io.Writer, differences []accounts.Difference) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "ISIN\tAccount\tHere\tThere\tDifference")
	for _, d := range differences {
		here, there := fmt.Sprint(d.Ours), fmt.Sprint(d.Theirs)
		if d.TheirRestricted != nil && *d.TheirRestricted != d.OurRestricted {
			here += fmt.Sprintf(" (%d restricted)", d.OurRestricted)
			there += fmt.Sprintf(" (%d restricted)", *d.TheirRestricted)
		}
		fmt.Fprintf(w, "%s\t%s/%s/%s\t%s\t%s\t%s\n", d.ISIN, d.Member, d.Category, d.Form, here, there, d.Kind)
	}
	return w.Flush()
}
