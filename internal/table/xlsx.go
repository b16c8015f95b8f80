package table

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"path"
	"regexp"
	"strconv"
	"strings"

	"csd/internal/message"
	"csd/internal/problem"
)

const (
	maxParts         = 10_000
	maxSheets        = 100
	maxIndexSize     = 8 << 20 // of each part that lists sheets or styles
	maxSharedStrings = 4 * MaxRows
)

// workbook reads the little of ECMA-376 that holds values. excelize streams rows only as text, in which the
// number 1.234 and the typed "1.234" look alike, and gives a cell's type only by loading its whole sheet.
type workbook struct {
	parts   map[string]*zip.File
	shared  []string
	formats []format // by style
	in1904  bool     // days count from 1904, as on old Macs
}

// worksheets gives the visible sheets in order.
func worksheets(data []byte, most int) ([]sheet, error) {
	w, err := unzip(data, most)
	if err != nil {
		return nil, err
	}
	if w.parts["xl/workbook.xml"] == nil {
		return w.openDocumentSheets()
	}
	var book struct {
		Properties struct {
			In1904 bool `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Sheets []struct {
			ID    string `xml:"id,attr"`
			State string `xml:"state,attr"`
		} `xml:"sheets>sheet"`
	}
	if err := w.unmarshal("xl/workbook.xml", &book); err != nil {
		return nil, err
	}
	if len(book.Sheets) > maxSheets {
		return nil, problem.New(problem.TooLarge, "workbook.too_many_sheets", maxSheets)
	}
	w.in1904 = book.Properties.In1904
	targets, err := w.loadRelations()
	if err != nil {
		return nil, err
	}
	var sheets []sheet
	seen := map[string]bool{}
	for _, s := range book.Sheets {
		if part := targets[s.ID]; !seen[part] && (s.State == "" || s.State == "visible") {
			seen[part], sheets = true, append(sheets, sheet{records: w.records(part)})
		}
	}
	return sheets, nil
}

// unzip trusts the sizes that the archive declares, because archive/zip reads no further than them.
func unzip(data []byte, most int) (*workbook, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, damaged(err)
	}
	if len(archive.File) > maxParts {
		return nil, problem.New(problem.TooLarge, "workbook.too_many_parts", maxParts)
	}
	w, room := &workbook{parts: map[string]*zip.File{}}, uint64(most)
	for _, f := range archive.File {
		if f.UncompressedSize64 > room {
			return nil, problem.New(problem.TooLarge, "workbook.too_large", most)
		}
		room -= f.UncompressedSize64
		w.parts[strings.ToLower(f.Name)] = f
	}
	return w, nil
}

func damaged(err error) error {
	if err == nil || problem.TypeOf(err) != "" {
		return err
	}
	return malformed("workbook.damaged", err)
}

// loadRelations loads the shared strings and the styles, and gives the name of each part by its id.
func (w *workbook) loadRelations() (map[string]string, error) {
	var relations struct {
		List []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:"Type,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	if err := w.unmarshal("xl/_rels/workbook.xml.rels", &relations); err != nil {
		return nil, err
	}
	byID, byType := map[string]string{}, map[string]string{}
	for _, r := range relations.List {
		part, absolute := strings.CutPrefix(strings.ToLower(r.Target), "/")
		if !absolute {
			part = path.Join("xl", part)
		}
		if w.parts[part] != nil {
			byID[r.ID], byType[path.Base(r.Type)] = part, part
		}
	}
	if part, ok := byType["sharedStrings"]; ok {
		if err := w.decode(part, w.loadShared); err != nil {
			return nil, err
		}
	}
	if part, ok := byType["styles"]; ok {
		return byID, w.loadFormats(part)
	}
	return byID, nil
}

func (w *workbook) decode(part string, read func(*xml.Decoder) error) error {
	if w.parts[part] == nil {
		return damaged(message.New("workbook.part_missing"))
	}
	r, err := w.parts[part].Open()
	if err != nil {
		return damaged(err)
	}
	defer r.Close()
	return damaged(read(xml.NewDecoder(r)))
}

func (w *workbook) unmarshal(part string, into any) error {
	if f := w.parts[part]; f != nil && f.UncompressedSize64 > maxIndexSize {
		return problem.New(problem.TooLarge, "workbook.part_too_large", part, maxIndexSize)
	}
	return w.decode(part, func(d *xml.Decoder) error { return d.Decode(into) })
}

// children calls visit at the start of each element within the current one, at any depth, and stops at the end of
// the one named. It keeps no stack, so nesting costs nothing.
func children(d *xml.Decoder, until string, visit func(xml.StartElement) error) error {
	for {
		token, err := d.RawToken()
		if errors.Is(err, io.EOF) {
			return message.New("workbook.unclosed_element", until)
		} else if err != nil {
			return err
		}
		switch t := token.(type) {
		case xml.StartElement:
			if err := visit(t); err != nil {
				return err
			}
		case xml.EndElement:
			if t.Name.Local == until {
				return nil
			}
		}
	}
}

func skip(xml.StartElement) error { return nil }

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// content is what a cell or a shared string holds.
type content struct {
	text           []byte
	value, formula bool
}

func readContent(d *xml.Decoder, until string) (c content, err error) {
	err = children(d, until, func(e xml.StartElement) error {
		switch e.Name.Local {
		case "f":
			c.formula = true
		case "rPh": // a guide to pronunciation
			return children(d, "rPh", skip)
		case "v", "t":
			for c.value = true; ; {
				token, err := d.RawToken()
				text, ok := token.(xml.CharData)
				if !ok {
					return err
				}
				c.text = append(c.text, text...)
			}
		}
		return nil
	})
	return c, err
}

// escaped matches a character that XML cannot carry, as in _x000D_.
var escaped = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

func (c content) String() string {
	text := string(c.text)
	if strings.Contains(text, "_x") {
		text = escaped.ReplaceAllStringFunc(text, func(code string) string {
			r, _ := strconv.ParseInt(code[2:6], 16, 32)
			return string(rune(r))
		})
	}
	return trim(tidy(text))
}

func (w *workbook) loadShared(d *xml.Decoder) error {
	return children(d, "sst", func(e xml.StartElement) error {
		if e.Name.Local != "si" {
			return nil
		}
		if len(w.shared) == maxSharedStrings {
			return problem.New(problem.TooLarge, "workbook.too_many_texts", maxSharedStrings)
		}
		c, err := readContent(d, "si")
		w.shared = append(w.shared, c.String())
		return err
	})
}
