package signin

import (
	"net/http"
	"slices"

	"csd/api/console/internal/kit"
)

func emailField(v *kit.Visit) kit.DoorField {
	return kit.DoorField{
		Name: "email", Label: v.Say("E-mail address"), Type: "text", Autocomplete: "username", Value: v.Request.PostFormValue("email"),
	}
}

func passwordField(v *kit.Visit) kit.DoorField {
	return kit.DoorField{Name: "password", Label: v.Say("Password"), Type: "password", Autocomplete: "current-password"}
}

func codeField(v *kit.Visit) kit.DoorField {
	return kit.DoorField{
		Name: "code", Label: v.Say("One-time code"), Hint: v.Say("The six digits that your authenticator shows."),
		Type: "text", Autocomplete: "one-time-code", Numeric: true,
	}
}

func optional(f kit.DoorField) kit.DoorField {
	f.Optional = true
	return f
}

// explain puts the visit's refusal, if it has one, beside the fields that it names or else above them.
func explain(v *kit.Visit, fields []kit.DoorField) {
	if v.Err == nil {
		return
	}
	refusal := v.Refusal()
	v.Status, v.Page.Error, v.Err = refusal.Status, v.Explain(refusal.Why()), nil
	for _, e := range refusal.Errors {
		if i := slices.IndexFunc(fields, func(f kit.DoorField) bool { return "body."+f.Name == e.Location }); i >= 0 {
			fields[i].Error, v.Page.Error = v.Explain(e.Why()), v.Say("Nothing was stored. Correct what is marked.")
		}
	}
}

func isUnauthenticated(v *kit.Visit) bool {
	return v.Err != nil && v.Refusal().Status == http.StatusUnauthorized
}
