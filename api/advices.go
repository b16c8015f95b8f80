package api

import (
	"context"
	"net/http"
	"reflect"
	"time"

	"csd/api/messages"
	"csd/internal/store"
)

// reportWait is how long a reader waits for the alert on a skipped entry. If it fails, the next reader raises it.
const reportWait = 2 * time.Second

// advices makes the route that reads a feed as messages, and reports the entries that it had to skip.
func advices(pattern, summary string, who roles) route {
	r := custom(pattern, summary, who, func(c *call, q messages.FeedQuery) error {
		var page store.List[messages.Advice]
		var skips []messages.Skip
		err := c.read(func(tx *store.Tx) (err error) {
			page, skips, err = messages.FeedWithSkips(c.r.Context(), tx, q)
			return err
		})
		if err != nil {
			return err
		}
		if len(skips) > 0 {
			c.reportSkips(skips)
		}
		writeJSON(c.w, http.StatusOK, page)
		return nil
	})
	r.out = reflect.TypeFor[store.List[messages.Advice]]()
	return r
}

func (c *call) reportSkips(skips []messages.Skip) {
	ctx, cancel := context.WithTimeout(c.r.Context(), reportWait)
	defer cancel()
	err := c.store.Write(ctx, store.System, "report a skipped entry", func(tx *store.Tx) error { return messages.Report(ctx, tx, skips) })
	if err != nil {
		c.log.Warn("an entry of a feed was skipped, and its alert was not raised", "error", err)
	}
}
