package oversight

import (
	"fmt"

	"csd/accounts"
	. "csd/api/console/internal/kit"
	"csd/internal/proof"
)

func sealScreens() []Screen {
	return []Screen{
		{"/audit/seals", "Seals", seals, Everyone, Nobody},
		{"/audit/seals/{date}", "Seal", sealOfDay, Everyone, Nobody},
	}
}

func seals(v *Visit) {
	keys := Get[accounts.SealKeys](v, "/v1/seal-keys")
	Table(v, "Keys that sign the seals", keys.Signing, "This server has no key, so it seals days unsigned.", func(key proof.PublicKey) Row {
		return Row{{"Public key", Text(key)}}
	})
	List(v, "", "/v1/seals?newest_first=true", "No day has been closed yet.", sealRow)
}

func sealRow(s accounts.Seal) Row {
	return Row{
		{"Business date", Date(s.BusinessDate).To("/audit/seals/%s", s.BusinessDate)},
		{"Journal entries", Integer(s.Entries)},
		{"Last entry", Integer(s.LastEntry)},
		{"Signed", Yes(s.Signed).Or(Said("No"))},
		{"Seal", Text(s.Hash)},
	}
}

func sealOfDay(v *Visit) {
	path := v.At("/v1/seals/{date}")
	if since := v.Query("date"); since != "" {
		path = WithQuery(path, "since", since)
	}
	s := Get[accounts.ProvenSeal](v, path)
	name := fmt.Sprint("seal-", s.BusinessDate)
	v.Facts("", sealRow(s.Seal)).Keepable("Keep this seal", name, path).Wide = true
	if s.Checkpoint == "" {
		return
	}
	v.Add("Checkpoint", Panel{Source: s.Checkpoint})
	if v.Is(Participants) {
		statementProofs(v, s.Seal)
	}
	if s.Extends != nil {
		v.Add("Proof that it extends an earlier seal", Panel{
			Text:    v.Say("Choose the day of the seal that you have kept, keep this one too, and run:"),
			Source:  fmt.Sprintf("csd proof extends seal-%s.json %s.json --public-key KEY", s.Extends.Since, name),
			Filters: v.BusinessDate(s.Extends.Since.String()),
		})
	}
}

func statementProofs(v *Visit, s accounts.Seal) {
	securities, cash := fmt.Sprint("securities-", s.BusinessDate), fmt.Sprint("cash-", s.BusinessDate)
	v.Add("Your statements, with their proofs", Panel{
		Text:   v.Say("Each can be checked with the public key alone. One that has several pages must be fetched from the API."),
		Source: fmt.Sprintf("csd proof statement %s.json --public-key KEY", securities),
	}).
		Keepable("Securities", securities, At("/v1/members/%s/statements/%s", v.Self(), s.BusinessDate)+"?limit=1000").
		Keepable("Cash", cash, At("/v1/members/%s/cash-statements/%s", v.Self(), s.BusinessDate))
}
