package accounts

import "csd/internal/store"

// fullPage is pageSize, for SQL. A full page can end in the middle of a booking, where a balance may be below zero.
const fullPage = "1000"

// legs gives the journal one row for each debit and credit.
const legs = `(
	SELECT leg.account_id, leg.entry, leg.units, j.business_date FROM journal j,
	LATERAL (VALUES (from_id, -id, -quantity), (to_id, id, quantity), (payer_id, -id, -amount), (payee_id, id, amount))
	leg (account_id, entry, units)
	WHERE leg.account_id IS NOT NULL)`

// named gives each account with the name that a break calls it by.
const named = `(
	SELECT a.*, concat_ws('/', m.code, a.category, nullif(a.form, ''), s.isin) AS name
	FROM accounts a JOIN members m ON m.id = a.member_id LEFT JOIN securities s ON s.id = a.security_id)`

// Invariants are those of the accounts. They trust nothing but the journal.
var Invariants = []store.Invariant{
	store.Holds("invariant.balances_match_movements", `
		SELECT format('%s holds %s, and its movements add up to %s', coalesce(a.name, 'a missing account'), a.balance, coalesce(j.total, 0))
		FROM `+named+` a FULL JOIN (SELECT account_id, sum(units) AS total FROM `+legs+` l GROUP BY 1) j ON j.account_id = a.id
		WHERE a.balance IS DISTINCT FROM coalesce(j.total, 0)`),
	store.Holds("invariant.issues_match_holdings", `
		SELECT format('%s: %s are outstanding, and %s are held', coalesce(s.isin, 'cash'),
		              coalesce(-sum(balance) FILTER (WHERE control), 0), coalesce(sum(balance) FILTER (WHERE NOT control), 0))
		FROM accounts a LEFT JOIN securities s ON s.id = a.security_id GROUP BY s.isin HAVING sum(balance) <> 0`),
	store.Holds("invariant.no_overdraft", `
		SELECT format('%s holds %s, with %s restricted', name, balance, restricted) FROM `+named+` a
		WHERE CASE WHEN control THEN balance > 0 ELSE balance < restricted END
		UNION ALL
		SELECT format('%s stood at %s on %s', a.name, p.closing, p.business_date)
		FROM ledger p JOIN `+named+` a ON a.id = p.account_id
		WHERE p.closing < 0 AND NOT a.control AND cardinality(p.entries) < `+fullPage),
	store.Holds("invariant.journal_has_no_gap", `
		SELECT format('entry %s is missing, before %s', id - 1, business_date)
		FROM (SELECT id, business_date, lag(id, 1, 0) OVER (ORDER BY id) AS before FROM journal) j WHERE id <> before + 1`),
	store.Holds("invariant.statements_match_journal", `
		SELECT format('the statement of %s for %s differs from the journal', a.name, business_date)
		FROM (SELECT account_id, business_date, count(*) AS n, sum(hashint8(entry)) AS entries, sum(units) AS change
		      FROM `+legs+` l GROUP BY 1, 2) j
		FULL JOIN (SELECT account_id, business_date, count(*) AS n, sum(hashint8(entry)) AS entries,
		                  sum(closing::numeric - opening) FILTER (WHERE place = 1) AS change
		           FROM ledger, unnest(entries) WITH ORDINALITY e (entry, place) GROUP BY 1, 2) p USING (account_id, business_date)
		JOIN `+named+` a ON a.id = account_id
		WHERE (j.n, j.entries, j.change) IS DISTINCT FROM (p.n, p.entries, p.change)`),
	store.Holds("invariant.statements_follow_on", `
		SELECT format('%s opens at %s on %s, after closing at %s', a.name, opening, business_date, before)
		FROM (SELECT account_id, business_date, opening,
		             lag(closing, 1, 0) OVER (PARTITION BY account_id ORDER BY business_date, last_entry) AS before FROM ledger) p
		JOIN `+named+` a ON a.id = p.account_id WHERE opening <> before`),
	store.Holds("invariant.restrictions_add_up", `
		SELECT format('%s has %s restricted, and restrictions of %s', a.name, a.restricted, coalesce(r.total, 0))
		FROM `+named+` a LEFT JOIN (SELECT account_id, sum(quantity) AS total FROM restrictions WHERE released_on IS NULL GROUP BY 1) r
		ON r.account_id = a.id WHERE a.restricted <> coalesce(r.total, 0)`),
}
