// Package doctor says what stands between a set of books and going live. It reads, and changes nothing.
package doctor

import (
	"context"
	"slices"
	"time"

	"csd/accounts"
	"csd/billing"
	"csd/day"
	"csd/internal/access"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/postgres"
	"csd/internal/rulebook"
	"csd/internal/store"
)

// Status is how a check came out.
type Status string

// The statuses of a check.
const (
	OK       Status = "ok"
	Stands   Status = "stands"
	Accepted Status = "accepted" // It stands, and the operator has chosen to live with it.
)

// Report is the outcome of every check.
type Report struct {
	Ready        bool          `json:"ready"`
	Market       string        `json:"market"`
	BusinessDate calendar.Date `json:"business_date"`
	Checks       []Result      `json:"checks"`
}

// Result is the outcome of one check.
type Result struct {
	Name     string    `json:"name"`
	Status   Status    `json:"status"`
	Findings []Finding `json:"findings"`
}

// Finding is one thing that stands in the way.
type Finding struct {
	Problem string `json:"problem"`
	// Subjects are the settings, securities, tokens or servers concerned.
	Subjects []string `json:"subjects,omitempty"`
	Remedy   string   `json:"remedy"`
}

// Names gives the name of each check.
func Names() []string {
	names := make([]string, len(checks))
	for i, c := range checks {
		names[i] = c.name
	}
	return names
}

// Examine runs every check on the store of a URL. Those that are accepted do not keep the books from being ready.
func Examine(ctx context.Context, s *store.Store, url string, accepted []string) (_ Report, err error) {
	var f facts
	f.database, err = postgres.SafetyOf(ctx, url)
	if err != nil {
		return Report{}, err
	}
	f.replication, err = s.Replication(ctx)
	if err != nil {
		return Report{}, err
	}
	err = s.Read(ctx, store.System, func(tx *store.Tx) error {
		if err := f.readMarket(ctx, tx); err != nil {
			return err
		}
		return f.readOperation(ctx, tx)
	})
	if err != nil {
		return Report{}, err
	}
	return f.judge(accepted), nil
}

// facts are all that the checks look at.
type facts struct {
	now      time.Time
	date     calendar.Date
	rules    *rulebook.Rulebook
	calendar *calendar.Calendar

	assumed     []string
	stalePrices []isin.ISIN
	depository  accounts.Member
	letterhead  billing.Letterhead

	fourEyes    bool
	staffing    access.Staffing
	servers     []store.Server
	vitals      day.Vitals
	database    postgres.Safety
	replication store.Replication
}

func (f *facts) readMarket(ctx context.Context, tx *store.Tx) (err error) {
	f.now, f.date, f.rules, f.calendar = tx.Now, tx.Date, tx.Rules, tx.Calendar
	f.assumed, err = tx.Rules.Assumed()
	if err != nil {
		return err
	}
	f.stalePrices, err = accounts.StalePrices(ctx, tx)
	if err != nil {
		return err
	}
	members, err := accounts.MembersByID(ctx, tx, []store.MemberID{store.DepositoryID})
	if err != nil {
		return err
	}
	f.depository = *members[store.DepositoryID]
	f.letterhead, err = billing.GetLetterhead(ctx, tx, struct{}{})
	return err
}

func (f *facts) readOperation(ctx context.Context, tx *store.Tx) error {
	rule, err := access.GetFourEyes(ctx, tx, store.Nothing{})
	if err != nil {
		return err
	}
	f.fourEyes = *rule.Required
	f.staffing, err = access.StaffingOf(ctx, tx)
	if err != nil {
		return err
	}
	f.servers, err = store.Servers(ctx, tx)
	if err != nil {
		return err
	}
	f.vitals, err = day.ReadVitals(ctx, tx)
	return err
}

func (f *facts) judge(accepted []string) Report {
	report := Report{Ready: true, Market: f.rules.Name, BusinessDate: f.date}
	for _, c := range checks {
		result := Result{Name: c.name, Findings: c.find(f)}
		switch {
		case len(result.Findings) == 0:
			result.Status = OK
		case slices.Contains(accepted, c.name):
			result.Status = Accepted
		default:
			result.Status, report.Ready = Stands, false
		}
		report.Checks = append(report.Checks, result)
	}
	return report
}
