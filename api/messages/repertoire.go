package messages

import "csd/api/iso"

// Repertoire says which types of message a program can read. Those that take the place of another come only on request,
// so that a program that expects the other keeps working.
type Repertoire struct {
	AllTypes bool `json:"-" query:"all_types" doc:"Answer a sese.030 with a sese.031, and in iso15022 give events as MT564 and MT566."`
}

// hasModificationStatus reports whether a change is answered by a status of its own, and not by its instruction's.
func (r Repertoire) hasModificationStatus(h iso.Heading) bool {
	return r.AllTypes || h.Standard == iso.MT
}

// standardFor gives the standard of a feed's messages about a subject, such as "event".
func (r Repertoire) standardFor(subject string, asked iso.Standard) iso.Standard {
	if subject == "event" && !r.AllTypes {
		return iso.XML
	}
	return asked
}
