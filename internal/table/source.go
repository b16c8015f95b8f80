package table

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"csd/internal/problem"
)

// Source is where in a file the rows came from, and what was wrong with the rows that were left out.
type Source struct {
	// Lines has the line on which each row starts.
	Lines []int
	// LeftOut are the columns and rows that hold no data, and were not read.
	LeftOut []Omission

	headers map[string]string
	faults  *problem.Problem
}

// Sound reports whether every row of the file was read.
func (s *Source) Sound() bool { return s.faults == nil }

// Locate makes a fault of the rows, which are numbered from 1, speak of the file's line and column.
func (s *Source) Locate(f problem.Field) problem.Field {
	if f.Line < 1 || f.Line > len(s.Lines) {
		return f
	}
	f.Line = s.Lines[f.Line-1]
	if _, field, inList := strings.Cut(f.Location, "]."); inList {
		f.Location = "body." + field
	}
	return s.name(f)
}

func (s *Source) name(f problem.Field) problem.Field {
	nested := strings.ReplaceAll(strings.TrimPrefix(f.Location, "body."), ".", "_")
	f.Column = cmp.Or(s.headers[nested], s.headers[f.Location[strings.LastIndexByte(f.Location, '.')+1:]])
	return f
}

// Explain joins the file's own faults to what was then found wrong with its rows, if anything, in the order of its lines.
func (s *Source) Explain(err error) error {
	later, _ := errors.AsType[*problem.Problem](err)
	if later == nil || !slices.ContainsFunc(later.Fields, func(f problem.Field) bool { return f.Line > 0 }) {
		if s.Sound() {
			return err
		}
		later = &problem.Problem{}
	}
	own := cmp.Or(s.faults, &problem.Problem{})
	var faults []problem.Field
	for _, f := range own.Fields {
		faults = append(faults, s.name(f))
	}
	for _, f := range later.Fields {
		faults = append(faults, s.Locate(f))
	}
	slices.SortStableFunc(faults, func(a, b problem.Field) int { return cmp.Compare(a.Line, b.Line) })
	return problem.Listing(cmp.Or(own.Type, later.Type), faults, len(faults)+own.Unlisted+later.Unlisted)
}

// Locate is Explain for the lines that Read gave.
func Locate(err error, lines []int) error { return (&Source{Lines: lines}).Explain(err) }
