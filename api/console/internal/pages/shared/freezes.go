package shared

import (
	"slices"

	"csd/accounts"
	. "csd/api/console/internal/kit"
	"csd/internal/isin"
	"csd/internal/store"
)

func FreezeRow(f accounts.Freeze) Row {
	return Row{
		{"Reference", Text(f.Reference)},
		{"Scope", Word(f.Scope)},
		{"Member", Member(f.Member)},
		{"Security", Security(f.ISIN)},
		{"Category", Account(f.Category, f.Form)},
		{"Quantity", Some(f.Quantity)},
		{"Decided by", Word(f.Authority)},
		{"Reason", Prose(f.Reason)},
		{"Placed on", Date(f.PlacedOn)},
		{"Lifted on", Date(f.LiftedOn).Noted(Prose(f.LiftedFor))},
	}
}

// MemberFreezes shows the freezes in force on a member, and offers to freeze it unless it is frozen whole.
func MemberFreezes(v *Visit, code accounts.Code) {
	if !showFreezes(v, accounts.OnMember, func(f accounts.Freeze) bool { return f.Member == code }) {
		v.Offer(At("/freezes/new?scope=member&member=%s", code))
	}
}

// SecurityFreezes is MemberFreezes for a security.
func SecurityFreezes(v *Visit, code isin.ISIN) {
	if !showFreezes(v, accounts.OnSecurity, func(f accounts.Freeze) bool { return f.ISIN == code }) {
		v.Offer(At("/freezes/new?scope=security&isin=%s", code))
	}
}

// showFreezes reports whether one of those that it shows has the scope of the whole thing.
func showFreezes(v *Visit, whole accounts.FreezeScope, concerns func(accounts.Freeze) bool) bool {
	standing := First[accounts.Freeze](v, store.MaxLimit, "/v1/freezes?standing=true&newest_first=true")
	standing = slices.DeleteFunc(standing, func(f accounts.Freeze) bool { return !concerns(f) })
	Table(v, "Freezes in force", standing, "", func(f accounts.Freeze) Row {
		return slices.Concat(
			Row{{"Status", Said("Frozen").Toned(Bad)}},
			FreezeRow(f),
			Row{{"", Buttons(At("/freezes/%s/lift", f.ID))}},
		)
	}).UnlessEmpty()
	return slices.ContainsFunc(standing, func(f accounts.Freeze) bool { return f.Scope == whole })
}
