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
	"csd/corporate/register"
	"csd/exchange"
	"csd/internal/store"
	"csd/matching"
	"csd/settlement"
)

type importCommand struct {
	Kind string `arg:"" help:"What the file holds: ${enum}." enum:"members,securities,positions,trades,orders,instructions,holders,answers,message"`
	File string `arg:"" help:"A CSV or xlsx table, or an ISO 20022 or MT message." type:"existingfile"`
	remoteFlags
	DryRun         bool   `help:"Check the file, and store nothing."`
	ISIN           string `help:"For holders: the security whose register they go into."`
	Identification string `help:"For answers: the identification that they answer." placeholder:"ID"`
	Encoding       string `help:"The table's encoding, where the file does not show it."`
	Decimal        string `help:"The table's decimal mark, comma or point, where the file does not show it."`
	DateOrder      string `help:"mdy if the table's dates have the month first."`

	// bulkSize is no flag: holders would be stored twice by a second run that cut them otherwise.
	bulkSize int
}

func (c *importCommand) Run(ctx context.Context, term terminal) error {
	c.bulkSize = cmp.Or(c.bulkSize, store.MaxBulk)
	switch c.Kind {
	case "members":
		return load(ctx, c, term, target[accounts.Admission]{
			path: "/v1/imports/members", list: "members", keyField: "code", key: func(a accounts.Admission) string { return string(a.Code) },
		})
	case "securities":
		return load(ctx, c, term, target[accounts.SecurityAdmission]{
			path: "/v1/imports/securities", list: "securities", keyField: "isin",
			key: func(a accounts.SecurityAdmission) string { return string(a.ISIN) },
		})
	case "positions":
		return load(ctx, c, term, target[accounts.OpeningPosition]{
			path: "/v1/imports/positions", list: "positions", keyField: "isin", once: true,
			key: func(p accounts.OpeningPosition) string { return string(p.Account()) },
		})
	case "trades":
		return load(ctx, c, term, referenced("/v1/trades", "trades", func(t settlement.Trade) store.Reference { return t.Reference }))
	case "orders":
		return load(ctx, c, term, referenced("/v1/exchange/registers", "orders", func(t exchange.Ticket) store.Reference { return t.Reference }))
	case "instructions":
		return load(ctx, c, term, referenced("/v1/instruction-bulks", "instructions",
			func(i matching.Instruction) store.Reference { return i.Reference }))
	case "holders":
		if c.ISIN == "" {
			return errors.New("holders need --isin")
		}
		return load(ctx, c, term, holders("/v1/securities/"+url.PathEscape(c.ISIN)+"/register",
			func(e *register.Entry) (accounts.Code, *register.Holding) { return e.Administrator, &e.Holding }))
	case "answers":
		if c.Identification == "" {
			return errors.New("answers need --identification")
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
	answer, err := c.send(ctx, fmt.Sprint("POST /v1/messages?dry_run=", c.DryRun), "application/octet-stream", message)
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
