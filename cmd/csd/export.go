package main

import (
	"cmp"
	"context"
	"fmt"
	"mime"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"csd/api/iso"
	"csd/api/messages"
	"csd/billing"
	"csd/day"
	"csd/internal/access"
	"csd/internal/client"
	"csd/internal/store"
)

type exportCommand struct {
	Kind string `arg:"" help:"What to fetch: ${enum}." enum:"statement,cash-statement,positions,invoices,invoice,official-list,messages"`
	remoteFlags
	Member   string `help:"Whose accounts (default: the token's member)."          placeholder:"CODE"`
	Date     string `help:"Of which day (default: the business date)."             placeholder:"DATE"`
	Invoice  string `help:"For an invoice: its number or its id."                  placeholder:"NUMBER"`
	Format   string `help:"csv, xlsx or pdf; or iso20022 or iso15022 for a statement, positions or messages (default: as --output ends, or else csv)."`
	Language string `help:"en, fr or ar." default:"en" enum:"en,fr,ar"`
	Account  string `help:"For an ISO statement: which account." default:"house/bearer" placeholder:"CATEGORY/FORM"`
	After    int64  `help:"For messages: the last sequence number already fetched." placeholder:"N"`
	AllTypes bool   `help:"For messages in iso15022: events as MT564 and MT566, and not as XML."`
	Output   string `help:"A file, a folder, or - for standard output."            short:"o" default:"." placeholder:"PATH"`
}

func (c *exportCommand) Run(ctx context.Context, term terminal) error {
	if err := c.complete(ctx); err != nil {
		return err
	}
	if c.Kind == "messages" {
		return c.saveMessages(ctx, term)
	}
	address, err := c.address(ctx)
	if err != nil {
		return err
	}
	answer, err := c.send(ctx, "GET "+address, "", nil)
	if err := cmp.Or(err, answer.Err()); err != nil {
		return err
	}
	_, disposition, _ := mime.ParseMediaType(answer.Header.Get("Content-Disposition"))
	return c.save(term, cmp.Or(disposition["filename"], c.Kind+"."+c.Format), answer.Body)
}

// complete fills in the defaults.
func (c *exportCommand) complete(ctx context.Context) error {
	token, err := fetch[access.Token](ctx, c.remoteFlags, "/v1/tokens/self")
	if err != nil {
		return err
	}
	ofMember := c.Kind == "statement" || c.Kind == "cash-statement" || c.Kind == "positions"
	if ofMember && c.Member == "" && token.Role != store.Member && token.Role != store.CentralBank {
		return misuse("say whose, with --member")
	} else if ofMember {
		c.Member = cmp.Or(c.Member, token.Member)
	}
	today, err := fetch[day.Day](ctx, c.remoteFlags, "/v1/day")
	c.Date = cmp.Or(c.Date, today.BusinessDate.String())
	byEnding := map[string]string{".xlsx": "xlsx", ".pdf": "pdf", ".xml": string(iso.XML), ".fin": string(iso.MT)}
	c.Format = cmp.Or(c.Format, byEnding[strings.ToLower(filepath.Ext(c.Output))])
	if c.Kind != "messages" {
		c.Format = cmp.Or(c.Format, "csv")
	}
	return err
}

func (c *exportCommand) address(ctx context.Context) (string, error) {
	member, date := "/v1/members/"+url.PathEscape(c.Member), url.PathEscape(c.Date)
	statement := map[string]string{"statement": "postings", "positions": "holdings"}[c.Kind]
	if statement != "" && strings.HasPrefix(c.Format, "iso") {
		return fmt.Sprintf("%s/%s/%s?%s", member, statement, date,
			url.Values{"standard": {c.Format}, "account": {"./" + c.Account}}.Encode()), nil
	}
	query := url.Values{"format": {c.Format}, "language": {c.Language}}
	var path string
	var err error
	switch c.Kind {
	case "statement", "cash-statement":
		path = member + "/" + c.Kind + "s/" + date
	case "positions":
		path, query["date"] = member+"/positions", []string{c.Date}
	case "invoices":
		path, query["member"] = "/v1/invoices", []string{c.Member}
	case "invoice":
		path, err = c.findInvoice(ctx)
	default:
		path = "/v1/exchange/sessions/" + date + "/official-list"
	}
	return path + "?" + query.Encode(), err
}

func (c *exportCommand) findInvoice(ctx context.Context) (path string, err error) {
	invoices, err := client.List[billing.Invoice](ctx, c.client(), "/v1/invoices")
	for _, i := range invoices {
		if strings.EqualFold(string(i.Number), c.Invoice) || i.ID.String() == c.Invoice {
			return "/v1/invoices/" + i.ID.String(), nil
		}
	}
	return "", cmp.Or(err, fmt.Errorf("--invoice %q is none of yours: csd export invoices lists them", c.Invoice))
}

// saveMessages writes each message of a feed to a file whose name starts with its sequence number.
func (c *exportCommand) saveMessages(ctx context.Context, term terminal) error {
	if info, err := os.Stat(c.Output); c.Output != "-" && (err != nil || !info.IsDir()) {
		return misuse("--output must be a folder that exists, or -")
	}
	for next := new(fmt.Sprint(c.After)); next != nil; {
		query := url.Values{"standard": {c.Format}, "member": {c.Member}, "after": {*next}, "limit": {fmt.Sprint(store.MaxLimit)}}
		if c.AllTypes {
			query.Set("all_types", "true")
		}
		page, err := fetch[store.List[messages.Advice]](ctx, c.remoteFlags, "/v1/messages?"+query.Encode())
		if err != nil {
			return err
		}
		for _, advice := range page.Items {
			name := fmt.Sprintf("%s-%s.%s", advice.Reference, advice.Type, advice.Standard.Extension())
			if err := c.save(term, name, []byte(advice.Content+"\n")); err != nil {
				return err
			}
		}
		next = page.Next
	}
	return nil
}

// save writes a file, under the given name if the output is a folder, and prints its path.
func (c *exportCommand) save(term terminal, name string, content []byte) error {
	path := c.Output
	if path == "-" {
		_, err := term.out.Write(content)
		return err
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, filepath.Base(name))
	}
	if err := os.WriteFile(path, content, 0o600); err != nil {
		return err
	}
	_, err := fmt.Fprintln(term.out, path)
	return err
}
