package doctor

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"csd/internal/rulebook"
	"csd/internal/store"
)

// checks are in the order in which an operator would see to them. Their names are promised.
var checks = []struct {
	name string
	find func(*facts) findings
}{
	{"depository", checkDepository},
	{"assumed_settings", checkAssumedSettings},
	{"validation", checkValidation},
	{"holidays", checkHolidays},
	{"prices", checkPrices},
	{"institutions", checkInstitutions},
	{"administrators", checkAdministrators},
	{"first_token", checkFirstToken},
	{"four_eyes", checkFourEyes},
	{"tls", checkTLS},
	{"signing_key", checkSigningKey},
	{"backup", checkBackup},
	{"backup_disk", checkBackupDisk},
	{"backup_encryption", checkBackupEncryption},
	{"standby", checkStandby},
	{"durability", checkDurability},
	{"database_access", checkDatabaseAccess},
	{"timetable", checkTimetable},
	{"alerts", checkAlerts},
}

const (
	// unnamed is the depository's name in a new database.
	unnamed = "The depository"

	certificateNotice = 30 * 24 * time.Hour
	// oldestBackup outlasts a weekend with holidays on both sides.
	oldestBackup = 7 * 24 * time.Hour
	latestStep   = 5 * time.Minute
	longestLag   = time.Minute
)

type findings []Finding

// when gives a finding if it stands.
func when(stands bool, problem, remedy string) findings {
	if !stands {
		return nil
	}
	return findings{{Problem: problem, Remedy: remedy}}
}

// about gives a finding if it has any subject.
func about[T any](subjects []T, problem, remedy string) findings {
	found := when(len(subjects) > 0, problem, remedy)
	for _, subject := range subjects {
		found[0].Subjects = append(found[0].Subjects, fmt.Sprint(subject))
	}
	return found
}

// serversThat names the servers of which something holds.
func (f *facts) serversThat(holds func(store.Server) bool) (names []string) {
	for _, s := range f.servers {
		if holds(s) {
			names = append(names, s.Name)
		}
	}
	return names
}

func checkDepository(f *facts) findings {
	return slices.Concat(
		when(f.depository.Name == unnamed, "The depository has no name of its own.",
			"Give its name to PATCH /v1/members/DEPOSITORY."),
		when(f.depository.BIC == "", "The depository has no BIC, so it cannot tell a message that is meant for another.",
			"Give its bic to PATCH /v1/members/DEPOSITORY."),
		when(len(f.letterhead.Address) == 0, "Statements and invoices bear no address.",
			"Set the letterhead with PUT /v1/depository."),
	)
}

func checkAssumedSettings(f *facts) findings {
	return about(f.assumed, "These settings still have the values that the shipped rulebook only assumes.",
		`Change each, or list it or its table in the rulebook's confirmed = ["fees", ...]. Send that to POST /v1/rulebooks.`)
}

func checkValidation(f *facts) findings {
	return when(f.rules.Events.Validation != rulebook.ValidateAll,
		"Validation is off for ordinary corporate events: they run on the issuer's word alone.",
		`Set validation = "all" under [events] in the rulebook, and send it to POST /v1/rulebooks.`)
}

func checkHolidays(f *facts) findings {
	var years []int
	for _, months := range []int{0, 12} {
		date := f.date.AddMonths(months)
		if !f.calendar.ListsYearOf(date) {
			years = append(years, date.Time().Year())
		}
	}
	return about(years, "No holidays are listed for this year or the next, so dates are worked out on weekends alone.",
		"Add them with POST /v1/holidays. An estimate can be corrected later.")
}

func checkPrices(f *facts) findings {
	return about(f.stalePrices,
		fmt.Sprintf("These prices are stale: more than %d business days old. They value collateral and fees.", f.rules.Matching.StalePriceDays),
		"Send closing prices with csd import prices, or POST /v1/prices.")
}

func checkInstitutions(f *facts) findings {
	absent := slices.DeleteFunc([]store.Role{store.CentralBank, store.Regulator}, func(role store.Role) bool {
		return slices.Contains(f.staffing.Roles, role)
	})
	return about(absent, "No one can act in these roles.", "Invite a person with POST /v1/people, or issue a token with POST /v1/tokens.")
}

func checkAdministrators(f *facts) findings {
	return when(f.staffing.Administrators < 2, "The operator has fewer than two administrators who sign in by name.",
		"Invite them with POST /v1/people, and have each accept the link. One can then recover the other's account.")
}

func checkFirstToken(f *facts) findings {
	return about(f.staffing.StartTokens, "An operator token from a server's start is still live. It may be in a log or a file of settings.",
		"Once the administrators have signed in, revoke it with DELETE /v1/tokens/{id}, and unset CSD_OPERATOR_TOKEN.")
}

func checkFourEyes(f *facts) findings {
	return when(!f.fourEyes, "Four eyes is off: one operator alone can create, move or destroy assets.",
		`Send {"required": true} to PUT /v1/four-eyes.`)
}

func checkTLS(f *facts) findings {
	const remedy = "Serve with --tls-cert and --tls-key. Behind a proxy that adds TLS, give its https address as --public-url."
	inClear := f.serversThat(func(s store.Server) bool {
		return s.CertificateExpiresAt.IsZero() && !strings.HasPrefix(s.PublicURL, "https://")
	})
	expiring := f.serversThat(func(s store.Server) bool {
		return !s.CertificateExpiresAt.IsZero() && s.CertificateExpiresAt.Sub(f.now) < certificateNotice
	})
	return slices.Concat(
		when(len(f.servers) == 0, "No server has recorded its start, so none is known to use TLS.", remedy),
		about(inClear, "These servers have no TLS, so tokens and passwords travel in clear.", remedy),
		about(expiring, "The TLS certificate of these servers has expired, or will within 30 days.", "Renew it, and restart the server."),
	)
}

func checkSigningKey(f *facts) findings {
	remedy := fmt.Sprintf("Run csd seal-key new FILE --from %s, and give every server that file as --seal-key.", f.date)
	keyless := f.serversThat(func(s store.Server) bool { return !s.Signs })
	return slices.Concat(
		when(len(f.servers) == 0 && !f.vitals.LastSeal.Signed, "No signing key is known, and no seal shows one.", remedy),
		about(keyless, "These servers have no signing key, so whoever owns the database could make their seals again.", remedy),
	)
}

func checkBackup(f *facts) findings {
	const remedy = "Take one with csd backup, and serve with --backups DIR for one after each close."
	last, closed := f.vitals.Backup, f.vitals.LastSeal.BusinessDate
	switch {
	case last.TakenAt.IsZero():
		return when(true, "No backup has been taken.", remedy)
	case last.Lacks(closed):
		return when(true, fmt.Sprintf("The close of %s is in no backup.", closed), remedy)
	}
	return when(f.now.Sub(last.TakenAt) > oldestBackup, "The last backup is more than a week old.", remedy)
}

func checkBackupDisk(f *facts) findings {
	return about(f.serversThat(func(s store.Server) bool { return s.BackupsShareDisk }),
		"These servers keep their backups in the data directory, so a lost disk takes both.", "Name a folder on another disk with --backups.")
}

func checkBackupEncryption(f *facts) findings {
	const remedy = "Make a key with csd backup-key, and give its public key as --encrypt-to."
	last := f.vitals.Backup
	return slices.Concat(
		when(!last.TakenAt.IsZero() && !last.Encrypted, "The last backup is not encrypted, and holds the holders' details.", remedy),
		when(!last.ArchivedUntil.IsZero() && !last.LogEncrypted, "The archived log is not encrypted.", remedy),
	)
}

func checkStandby(f *facts) findings {
	r := f.replication
	return slices.Concat(
		when(!r.Synchronous, "No synchronous standby has each commit, so a lost machine takes acknowledged settlements with it.",
			"Serve with --database-url, on a PostgreSQL with synchronous_standby_names. A managed one may hide its standby: accept this check."),
		when(r.Synchronous && r.Standbys == 0, "The synchronous standby is not connected, so nothing can commit.", "Bring it back."),
		when(r.Synchronous && r.LagHidden, "The database's role may not see the standby's lag, so the metrics lack it.",
			"Grant the role pg_read_all_stats."),
		when(r.LagSeconds > longestLag.Seconds(), "A standby is more than a minute behind, which lengthens a failover.",
			"Look at its disk, its network and its long queries."),
	)
}

func checkDurability(f *facts) findings {
	return slices.Concat(
		about(f.database.Hazards, "These settings of PostgreSQL are off, so a power cut can corrupt the books.",
			"Turn them on in postgresql.conf."),
		when(f.database.NoChecksums, "PostgreSQL keeps no data checksums, so a failing disk goes unnoticed.",
			"Stop it, and run pg_checksums --enable."),
	)
}

func checkDatabaseAccess(f *facts) findings {
	return slices.Concat(
		when(f.database.Superuser, "The database's role is a superuser.", "Connect as a role that only owns the database."),
		when(f.database.InClear, "The connection to the database crosses a network in clear.", "Put sslmode=verify-full in the URL."),
	)
}

func checkTimetable(f *facts) findings {
	manual := f.serversThat(func(s store.Server) bool { return s.Manual })
	if len(manual) == len(f.servers) {
		return about(manual, "The clock is off, so no session, cycle or close runs by itself.",
			"Serve without --manual. Every step whose time has passed then runs at once.")
	}
	return when(f.vitals.Late > latestStep, fmt.Sprintf("The timetable is %s late.", f.vitals.Late.Round(time.Minute)),
		"Start a server, or see the alert failed_step.")
}

func checkAlerts(f *facts) findings {
	return when(f.vitals.OpenAlerts > 0, fmt.Sprintf("The operator has open alerts: %d.", f.vitals.OpenAlerts),
		"See to each of GET /v1/alerts?open=true, and resolve it.")
}
