package doctor

import (
	"os"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/internal/access"
	"csd/internal/backup"
	"csd/internal/calendar"
	"csd/internal/isin"
	"csd/internal/rulebook"
	"csd/internal/store"
)

// sound gives the facts of a market that is ready.
func sound(rules rulebook.Rulebook) *facts {
	date := calendar.MustParse("2026-07-28")
	f := &facts{
		now: date.Time(), date: date, rules: &rules, calendar: calendar.New(rules.Weekend, rules.Holidays), fourEyes: true,
		staffing:    access.Staffing{Administrators: 2, Roles: []store.Role{store.CentralBank, store.Regulator}},
		servers:     []store.Server{{Name: "one", Signs: true, CertificateExpiresAt: date.AddMonths(2).Time()}},
		replication: store.Replication{Synchronous: true, Standbys: 1},
	}
	f.depository.Name, f.depository.BIC = "Example Depository", "DEPOCIAB"
	f.letterhead.Address = []string{"1 Example Street"}
	f.vitals.LastSeal = accounts.Seal{BusinessDate: date - 1, Signed: true}
	f.vitals.Backup = backup.State{TakenAt: f.now, ClosedDate: date - 1, Encrypted: true}
	return f
}

func standing(r Report) (names []string) {
	for _, c := range r.Checks {
		if c.Status == Stands {
			names = append(names, c.Name)
		}
	}
	return names
}

func TestEachFaultIsFoundByItsOwnCheckAlone(t *testing.T) {
	rules, err := rulebook.Shipped("brvm-current")
	require.NoError(t, err)
	require.True(t, sound(*rules).judge(nil).Ready)

	proxied := store.Server{Name: "two", Signs: true, PublicURL: "https://csd.example", Manual: true}
	faults := map[string][]func(*facts){
		"": {
			func(f *facts) { f.servers = append(f.servers, proxied) },
			func(f *facts) { f.vitals.LastSeal.Signed = false }, // The next close signs.
		},
		"depository": {
			func(f *facts) { f.depository.Name = unnamed },
			func(f *facts) { f.depository.BIC = "" },
			func(f *facts) { f.letterhead.Address = nil },
		},
		"assumed_settings": {func(f *facts) { f.assumed = []string{"timetable.close"} }},
		"validation":       {func(f *facts) { f.rules.Events.Validation = rulebook.ValidateUnusual }},
		"holidays":         {func(f *facts) { f.date = calendar.MustParse("2027-01-04") }},
		"prices":           {func(f *facts) { f.stalePrices = []isin.ISIN{"CI0000000014"} }},
		"institutions":     {func(f *facts) { f.staffing.Roles = []store.Role{store.Regulator} }},
		"administrators":   {func(f *facts) { f.staffing.Administrators = 1 }},
		"first_token":      {func(f *facts) { f.staffing.StartTokens = []uuid.UUID{store.NewID()} }},
		"four_eyes":        {func(f *facts) { f.fourEyes = false }},
		"tls": {
			func(f *facts) { f.servers = nil },
			func(f *facts) {
				f.servers = append(f.servers, store.Server{Signs: true, PublicURL: "http://csd.example"})
			},
			func(f *facts) { f.servers[0].CertificateExpiresAt = f.now.AddDate(0, 0, 29) },
		},
		"signing_key": {func(f *facts) { f.servers[0].Signs = false }},
		"backup": {
			func(f *facts) { f.vitals.Backup = backup.State{} },
			func(f *facts) { f.vitals.Backup.ClosedDate-- },
			func(f *facts) { f.vitals.Backup.TakenAt = f.now.AddDate(0, 0, -8) },
		},
		"backup_disk": {func(f *facts) { f.servers[0].BackupsShareDisk = true }},
		"backup_encryption": {
			func(f *facts) { f.vitals.Backup.Encrypted = false },
			func(f *facts) { f.vitals.Backup.ArchivedUntil = f.now },
		},
		"standby": {
			func(f *facts) { f.replication.Synchronous = false },
			func(f *facts) { f.replication.Standbys = 0 },
			func(f *facts) { f.replication.LagHidden = true },
			func(f *facts) { f.replication.LagSeconds = 61 },
		},
		"durability": {
			func(f *facts) { f.database.Hazards = []string{"fsync"} },
			func(f *facts) { f.database.NoChecksums = true },
		},
		"database_access": {
			func(f *facts) { f.database.Superuser = true },
			func(f *facts) { f.database.InClear = true },
		},
		"timetable": {
			func(f *facts) { f.servers[0].Manual = true },
			func(f *facts) { f.vitals.Late = time.Hour },
		},
		"alerts": {func(f *facts) { f.vitals.OpenAlerts = 1 }},
	}
	manual, err := os.ReadFile("../../docs/doctor.md")
	require.NoError(t, err)
	for _, name := range Names() {
		assert.NotEmpty(t, faults[name], "%s has no case", name)
		assert.Contains(t, string(manual), "| `"+name+"` |")
	}
	for name, spoilers := range faults {
		for i, spoil := range spoilers {
			f := sound(*rules)
			spoil(f)
			assert.True(t, f.judge([]string{name}).Ready, "%s %d, once accepted", name, i)
			if name != "" {
				assert.Equal(t, []string{name}, standing(f.judge(nil)), "case %d", i)
			}
		}
	}
}
