package kit

// Door is a page for someone who is not signed in, or has only just been. Its text is already in the user's language.
type Door struct {
	Text string
	// Secret is shown to be copied, and QR is the same as a picture.
	Secret string
	QR     *QR
	// Forms after the first are folded away.
	Forms []DoorForm
	// Buttons lead to other ways in, and Links to help.
	Buttons, Links []DoorLink
}

// QR is a square of so many modules, with the dark ones as the path of an SVG.
type QR struct {
	Size int
	Path string
}

// DoorForm is one form of a Door.
type DoorForm struct {
	ID, Action, Title, Submit string
	Hidden                    map[string]string
	Fields                    []DoorField
}

// DoorField is one input of a DoorForm.
type DoorField struct {
	Name, Label, Hint, Error, Value string
	Type, Autocomplete              string
	Numeric, Optional               bool
}

// DoorLink leads away from a Door.
type DoorLink struct{ Text, Href string }

// ShowDoor answers with a page that has no menu.
func (v *Visit) ShowDoor(title Phrase, d Door) {
	v.Who, v.Page.Title, v.Page.Door = 0, v.Say(title), d
	v.Render("door.html")
}

// OfferDoor puts a button beside the page's title, to a page that is no screen.
func (v *Visit) OfferDoor(title Phrase, address string) {
	v.Page.Buttons = append(v.Page.Buttons, link{Text: v.Say(title), Href: address})
}
