package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"

	"csd/accounts"
	"csd/api/iso"
	"csd/corporate"
	"csd/corporate/register"
	"csd/exchange"
	"csd/internal/store"
	"csd/matching"
	"csd/matching/allotment"
	"csd/settlement"
)

type importCommand struct {
	Kind string `arg:"" help:"What the file holds: ${enum}." enum:"members,securities,prices,positions,pledges,repos,pending-trades,events,allotment,trades,orders,instructions,holders,answers,message"`
	File string `arg:"" help:"A CSV, xlsx or ods table, or an ISO 20022 or MT message." type:"existingfile"`
	remoteFlags
	DryRun         bool   `help:"Check the file, and store nothing."`
	ISIN           string `help:"For holders: the security whose register they go into. For an allotment: the one allotted."`
	Date           string `help:"For prices: their day. For an allotment: its settlement date." placeholder:"D"`
	Reference      string `help:"For an allotment: your own name for it."`
	BillAdmission  bool   `help:"For securities that are new issues, and do not come from a former system."`
	Identification string `help:"For answers: the identification that they answer." placeholder:"ID"`
	Encoding       string `help:"The table's encoding, where the file does not show it."`
	Decimal        string `help:"The table's decimal mark, comma or point, where the file does not show it."`
	AllTypes       bool   `help:"For a message: answer a sese.030 with a sese.031."`
	DateOrder      string `help:"mdy if the table's dates have the month first."`

	// bulkSize is no flag: holders would be stored twice by a second run that cut them otherwise.
	bulkSize int
}

func (c *importCommand) Run(ctx context.Context, term terminal) error {
	c.bulkSize = cmp.Or(c.bulkSize, store.MaxBulk)
	switch c.Kind {
	case "members":
		return load(ctx, c, term, target[accounts.Admission]{
			path: "/v1/imports/members", list: "members", keyField: "code",
			key: func(a accounts.Admission) string { return string(a.Code) },
		})
	case "securities":
		return load(ctx, c, term, target[accounts.SecurityAdmission]{
			path: "/v1/imports/securities", list: "securities", keyField: "isin",
			key:    func(a accounts.SecurityAdmission) string { return string(a.ISIN) },
			beside: map[string]any{"bill_admission": c.BillAdmission},
		})
	case "prices":
		if c.Date == "" {
			return misuse("prices need --date")
		}
		return load(ctx, c, term, target[accounts.ClosingPrice]{
			path: "/v1/prices", list: "prices", keyField: "isin", once: true, beside: map[string]any{"date": c.Date},
			key: func(p accounts.ClosingPrice) string { return string(p.ISIN) },
		})
	case "pledges":
		return load(ctx, c, term,
			referenced("/v1/imports/pledges", "pledges", func(p accounts.OpeningPledge) store.Reference { return p.Reference }))
	case "repos":
		return load(ctx, c, term,
			referenced("/v1/imports/repos", "repos", func(r matching.OpenRepo) store.Reference { return r.Reference }))
	case "pending-trades":
		return load(ctx, c, term,
			referenced("/v1/imports/trades", "trades", func(t settlement.Trade) store.Reference { return t.Reference }))
	case "events":
		return load(ctx, c, term, target[corporate.OpenEventLine]{path: "/v1/imports/events", list: "events", whole: true})
	case "allotment":
		if c.ISIN == "" || c.Date == "" || c.Reference == "" {
			return misuse("an allotment needs --isin, --date and --reference")
		}
		return load(ctx, c, term, target[allotment.Award]{
			path: "/v1/allotments", list: "awards", whole: true, uncounted: true,
			beside: map[string]any{"reference": c.Reference, "isin": c.ISIN, "settlement_date": c.Date},
		})
	case "positions":
		return load(ctx, c, term, target[accounts.OpeningPosition]{
			path: "/v1/imports/positions", list: "positions", keyField: "isin", once: true,
			key: func(p accounts.OpeningPosition) string { return string(p.Account()) },
		})
	case "trades":
		return load(ctx, c, term, referenced("/v1/trades", "trades", func(t settlement.Trade) store.Reference { return t.Reference }))
	case "orders":
		return load(ctx, c, term,
			referenced("/v1/exchange/registers", "orders", func(t exchange.Ticket) store.Reference { return t.Reference }))
	case "instructions":
		return load(ctx, c, term, referenced("/v1/instruction-bulks", "instructions",
			func(i matching.Instruction) store.Reference { return i.Reference }))
	case "holders":
		if c.ISIN == "" {
			return misuse("holders need --isin")
		}
		return load(ctx, c, term, holders("/v1/securities/"+url.PathEscape(c.ISIN)+"/register",
			func(e *register.Entry) (accounts.Code, *register.Holding) { return e.Administrator, &e.Holding }))
	case "answers":
		if c.Identification == "" {
			return misuse("answers need --identification")
		}
		return load(ctx, c, term, holders("/v1/identifications/"+url.PathEscape(c.Identification)+"/answers",
			func(h *register.Holding) (accounts.Code, *register.Holding) { return "", h }))
	default:
		return c.sendMessage(ctx, term)
	}
}

func referenced[Row any](path, list string, reference func(Row) store.Reference) target[Row] {
	return target[Row]{path: path, list: list, keyField: "reference", key: func(row Row) string { return string(reference(row)) }}
}

// sendMessage prints the status message that the server answers with.
func (c *importCommand) sendMessage(ctx context.Context, term terminal) error {
	file, err := os.Open(c.File)
	if err != nil {
		return err
	}
	defer file.Close()
	message, err := io.ReadAll(io.LimitReader(file, iso.MaxSize+1))
	if err != nil {
		return err
	}
	route := fmt.Sprint("POST /v1/messages?dry_run=", c.DryRun)
	if c.AllTypes {
		route += "&all_types=true"
	}
	answer, err := c.send(ctx, route, "application/octet-stream", message)
	if err != nil {
		return err
	}
	if answer.Header.Get("Content-Type") == "application/problem+json" {
		return answer.Err()
	}
	_, err = fmt.Fprintf(term.out, "%s\n", answer.Body)
	if answer.Err() != nil {
		err = cmp.Or(err, errors.New("the message was refused: the answer says why"))
	}
	return err
}
