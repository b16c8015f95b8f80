package iso

import (
	"slices"
	"strings"

	"csd/api/iso/internal/fin"
)

// command reads an MT530, which asks what a sese.030 does.
func (r mtReader) command(text *fin.Sequence) {
	general := r.sequence(text, "GENL")
	r.Function = Modify
	r.function(general, "NEWM")
	r.Account = r.account(WrongAccount, r.need(WrongAccount, general, "97", "SAFE"))
	requests := bounded(r.reader, "sequence REQD", text.All("REQD"))
	if len(requests) == 0 {
		r.sequence(text, "REQD")
	}
	for _, request := range requests {
		r.Modifications = append(r.Modifications, r.modification(request))
	}
	if within(text.All("ADDINFO"), "36", "SETT") != nil {
		r.cannot(":36B::SETT in ADDINFO: a change to part of a quantity")
	}
	for _, more := range text.All("ADDINFO") {
		if more.All("STAT") != nil {
			r.cannot("STAT in ADDINFO: an answer to the counterparty's instruction")
		}
	}
}

func (r mtReader) modification(request *fin.Sequence) Modification {
	m := Modification{Target: r.reference(r.need(WrongReference, request, "20C", "PREV"))}
	var linked []string
	for _, link := range bounded(r.reader, "sequence LINK", request.All("LINK")) {
		if r.binds(":22F::LINK", r.code(r.one(link.Find("22F", "LINK")))) || link.Find("22F", "LINK") == nil {
			linked = append(linked, r.reference(r.need(WrongReference, link, "20C", "PREV")))
		}
	}
	for _, f := range request.Fields {
		if !strings.HasPrefix(f.Tag, "22") {
			continue
		}
		r.one(request.Find("22", f.Qualifier))
		switch code := r.code(f); {
		case f.Qualifier == "SETT" && (code == "NPRE" || code == "YPRE"):
			m.Hold = new(code == "NPRE")
		case f.Qualifier == "PRIR":
			m.Priority = r.priority(f.String(), code)
		case f.Qualifier == "PRTL":
			m.Partial = new(r.partial(f.String(), code))
		case f.Qualifier == "LINK" && slices.Contains([]string{"LINK", "WITH"}, code):
			m.Link = linked
			if linked == nil {
				r.cannot("%s %s: a link that names no instruction to settle with", f, code)
			}
		case f.Qualifier == "LINK" && code == "UNLK":
			m.Unlink = append([]string{m.Target}, linked...)
		default:
			r.cannot("%s %s: this modification", f, code)
		}
		if r.err != nil {
			break
		}
	}
	if m.changesNothing() && len(r.Unsupported) == 0 {
		r.refuse(Other, "xml.no_change", "REQD")
	}
	return m
}
