package signin

import (
	"crypto/rand"
	"encoding/base32"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/boombuler/barcode/qr"

	"csd/api/console/internal/kit"
	"csd/internal/access"
	"csd/internal/client"
	"csd/internal/problem"
)

const (
	// linkCookie keeps a link's key while its person chooses, since the key is in no address that a server sees.
	linkCookie = "csd_link"
	choosePath = "/join/choose"
	timeToJoin = time.Hour
	// otpSecretSize is the bytes that RFC 4226 advises.
	otpSecretSize = 20
)

// askForLink shows a form that the script fills in from the address's fragment, and sends.
func askForLink(v *kit.Visit) {
	fields := []kit.DoorField{{Name: "link", Label: v.Say("Your link"), Type: "text", Autocomplete: "off"}}
	explain(v, fields)
	v.ShowDoor("Accept an invitation", kit.Door{
		Forms: []kit.DoorForm{{ID: "sign-in", Action: "/join", Submit: v.Say("Continue"), Fields: fields}},
		Links: []kit.DoorLink{{Text: v.Say("Sign in"), Href: "/sign-in"}},
	})
}

func followLink(v *kit.Visit) {
	link := strings.TrimSpace(v.Request.PostFormValue("link"))
	keepLink(v, access.Secret(link[strings.LastIndex(link, "#")+1:]))
}

func keepLink(v *kit.Visit, link access.Secret) {
	v.SetCookie(linkCookie, url.QueryEscape(string(link)), timeToJoin)
	v.Redirect(choosePath)
}

func keptLink(v *kit.Visit) access.Secret { return access.Secret(v.Cookie(linkCookie)) }

// choose has a link's person set a password and an authenticator. Each showing makes another secret for
// the authenticator, so that whoever saw the link before learnt nothing from it.
func (e Entrance) choose(v *kit.Visit) {
	var p access.Person
	p, v.Err = access.Invitee(v.Request.Context(), v.Store, keptLink(v))
	if v.Err != nil {
		askForLink(v)
		return
	}
	secret := newOTPSecret()
	if v.Posted() {
		secret = v.Request.PostFormValue("otp_secret")
		if e.enrol(v, secret) {
			return
		}
	}
	password, again := passwordField(v), passwordField(v)
	password.Autocomplete, password.Hint = "new-password", v.Say("At least 12 characters. Several words are best.")
	again.Name, again.Label, again.Autocomplete = "again", v.Say("Password again"), "new-password"
	fields := []kit.DoorField{codeField(v), password, again}
	explain(v, fields)
	door := kit.Door{
		Text: v.Say("%s, you will sign in as %s. Scan this with an authenticator app, or type the key into it.", p.Name, p.Email),
		QR:   drawQR(otpAddress(v.Request.Host, p.Email, secret)), Secret: secret,
		Forms: []kit.DoorForm{{
			ID: "join", Action: choosePath, Submit: v.Say("Continue"), Fields: fields,
			Hidden: map[string]string{"otp_secret": secret},
		}},
	}
	if e.OpenID.Issuer != "" {
		door.Buttons = []kit.DoorLink{{Text: v.Say("Use your organisation's account instead"), Href: openIDPath + "?join=true"}}
	}
	v.ShowDoor("Choose how you sign in", door)
}

// enrol reports whether it has signed the person in, and answered with the recovery code.
func (e Entrance) enrol(v *kit.Visit, otpSecret string) bool {
	form := v.Request.PostFormValue
	if form("password") != form("again") {
		v.Err = &problem.Document{Status: http.StatusUnprocessableEntity, Detail: v.Say("The two passwords differ.")}
		return false
	}
	var enrolled access.Enrolled
	enrolled, v.Err = client.Call[access.Enrolled](v.Request.Context(), v.Stranger(), "POST /v1/enrolments",
		access.Enrolment{Link: keptLink(v), Password: form("password"), OTPSecret: otpSecret, Code: form("code"), Term: e.term(v)})
	if !e.open(v, enrolled.Secret) {
		return false
	}
	v.SetCookie(linkCookie, "", kit.Forget)
	v.ShowDoor("Keep your recovery code", kit.Door{
		Text:    v.Say("If you lose your password or your phone, this code stands in for it. Keep it apart from both. It is never shown again."),
		Secret:  string(enrolled.RecoveryCode),
		Buttons: []kit.DoorLink{{Text: v.Say("I have kept it"), Href: "/"}},
	})
	return true
}

// recoverOwn takes two proofs, and leads to choose.
func recoverOwn(v *kit.Visit) {
	if form := v.Request.PostFormValue; v.Posted() {
		var linked access.Linked
		linked, v.Err = client.Call[access.Linked](v.Request.Context(), v.Stranger(), "POST /v1/recoveries", access.Proofs{
			Email: form("email"), Password: form("password"), Code: form("code"), RecoveryCode: access.Secret(form("recovery_code")),
		})
		if v.Err == nil {
			keepLink(v, linked.Link)
			return
		}
	}
	recoveryCode := kit.DoorField{Name: "recovery_code", Label: v.Say("Recovery code"), Type: "text", Autocomplete: "off"}
	fields := []kit.DoorField{emailField(v), optional(passwordField(v)), optional(codeField(v)), optional(recoveryCode)}
	explain(v, fields)
	v.ShowDoor("Change my password or my phone", kit.Door{
		Text:  v.Say("Give your address and any two of the other three. If you cannot, ask your administrator for a new link."),
		Forms: []kit.DoorForm{{ID: "recover", Action: "/recover", Submit: v.Say("Continue"), Fields: fields}},
		Links: []kit.DoorLink{{Text: v.Say("Go back"), Href: "/"}},
	})
}

func newOTPSecret() string {
	secret := make([]byte, otpSecretSize)
	_, _ = rand.Read(secret) // It never fails.
	return base32.StdEncoding.EncodeToString(secret)
}

// otpAddress is in the form that authenticators scan.
func otpAddress(host, email, secret string) string {
	issuer, _, _ := strings.Cut(host, ":")
	query := url.Values{"secret": {secret}, "issuer": {issuer}}
	address := url.URL{Scheme: "otpauth", Host: "totp", Path: "/" + issuer + ":" + email, RawQuery: query.Encode()}
	return address.String()
}

// drawQR gives nil for a text that is too long, and the key is then typed.
func drawQR(text string) *kit.QR {
	const margin = 4
	code, err := qr.Encode(text, qr.M, qr.Auto)
	if err != nil {
		return nil
	}
	var path strings.Builder
	size := code.Bounds().Dx()
	for y := range size {
		for x := range size {
			if light, _, _, _ := code.At(x, y).RGBA(); light == 0 {
				fmt.Fprintf(&path, "M%d %dh1v1h-1z", x+margin, y+margin)
			}
		}
	}
	return &kit.QR{Size: size + 2*margin, Path: path.String()}
}
