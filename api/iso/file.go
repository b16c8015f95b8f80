package iso

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// SplitFile gives the messages of a file, each as Read takes it. One that is cut is among them, so that
// it can be rejected by name. A file that does not hold several is given back as it is.
func SplitFile(file []byte) [][]byte {
	text, err := decode(file)
	var parts []string
	switch start := strings.TrimLeft(text, " \t\r\n\x01"); {
	case err != nil:
	case isPlainlySingle(start):
	case strings.HasPrefix(start, "{"):
		parts = splitMT(start)
	case strings.HasPrefix(start, "<"):
		parts = splitXML(start)
	}
	if len(parts) < 2 {
		return [][]byte{file}
	}
	messages := make([][]byte, len(parts))
	for i, part := range parts {
		messages[i] = []byte(part)
	}
	return messages
}

// isPlainlySingle spares the commonest file, one bare message, being parsed twice.
func isPlainlySingle(text string) bool {
	text = strings.TrimSpace(text)
	if strings.HasPrefix(text, "{") {
		return strings.Count(text, "{1") == 1 && strings.HasSuffix(text, "}")
	}
	return strings.Count(text, "Document") == 2 && strings.HasSuffix(text, "Document>") && strings.Count(text, "AppHdr") <= 2
}

// mtStart finds a basic header, or what is left of one at the end of a file.
var mtStart = regexp.MustCompile(`(\{1:)|\$\s*(\{1?)\s*$`)

func splitMT(text string) (parts []string) {
	from := 0
	for _, match := range mtStart.FindAllStringSubmatchIndex(text, -1) {
		start := max(match[2], match[4])
		part := text[from:start]
		acknowledgement := strings.HasPrefix(part, "{1:F21") && !strings.Contains(part, "{1:F01")
		if part != "" && !acknowledgement {
			parts, from = append(parts, strings.TrimRight(part, "\x01")), start
		}
	}
	return append(parts, text[from:])
}

// xmlSplitter gathers each Document, with the AppHdr before it and the prefixes that its envelope declares.
type xmlSplitter struct {
	parts    []string
	prefixes []map[string]string // for each open element of the envelope
	header   string
}

// splitXML gives nothing for a file whose fault lies in no one message.
func splitXML(text string) []string {
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	s := xmlSplitter{prefixes: []map[string]string{{}}}
	for {
		from := decoder.InputOffset()
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) && s.header == "" {
			return s.parts
		}
		if err != nil {
			return s.broken(text[from:])
		}
		switch t := token.(type) {
		case xml.Directive:
			return nil
		case xml.EndElement:
			s.prefixes = s.prefixes[:len(s.prefixes)-1]
		case xml.StartElement:
			if t.Name.Local != "AppHdr" && t.Name.Local != "Document" {
				if !s.enter(t) {
					return nil
				}
				continue
			}
			if decoder.Skip() != nil {
				return append(s.parts, s.opening()+s.header+text[from:])
			}
			s.take(t.Name.Local, text[from:decoder.InputOffset()])
		}
	}
}

// broken ends a file that is cut between messages. After a single one, it is that message that is cut.
func (s *xmlSplitter) broken(rest string) []string {
	if len(s.parts) < 2 && s.header == "" && !strings.HasPrefix(rest, "<Doc") {
		return nil
	}
	return append(s.parts, s.opening()+s.header+rest)
}

// enter opens an element of the envelope, unless that is deeper or declares more than any real one.
func (s *xmlSplitter) enter(element xml.StartElement) bool {
	const maxDepth, maxPrefixes, maxNamespace = 16, 16, 256
	prefixes := maps.Clone(s.prefixes[len(s.prefixes)-1])
	for _, a := range element.Attr {
		switch {
		case len(a.Name.Local)+len(a.Value) > maxNamespace:
		case a.Name.Space == "xmlns":
			prefixes["xmlns:"+a.Name.Local] = a.Value
		case a.Name == xml.Name{Local: "xmlns"}:
			prefixes["xmlns"] = a.Value
		}
	}
	s.prefixes = append(s.prefixes, prefixes)
	return len(s.prefixes) <= maxDepth && len(prefixes) <= maxPrefixes
}

func (s *xmlSplitter) take(name, element string) {
	if name == "AppHdr" {
		s.header += element
		return
	}
	s.parts, s.header = append(s.parts, s.opening()+s.header+element+"</Message>"), ""
}

func (s *xmlSplitter) opening() string {
	var tag strings.Builder
	prefixes := s.prefixes[len(s.prefixes)-1]
	for _, name := range slices.Sorted(maps.Keys(prefixes)) {
		tag.WriteString(" " + name + `="`)
		_ = xml.EscapeText(&tag, []byte(prefixes[name])) // Writing to memory cannot fail.
		tag.WriteByte('"')
	}
	return "<Message" + tag.String() + ">"
}

// JoinFile makes one file of answers that are all in one standard, which SplitFile takes apart again.
func JoinFile(answers []Output) []byte {
	if len(answers) == 1 {
		return answers[0].Content()
	}
	var file Output
	for _, answer := range answers {
		file.Standard, file.Pages = answer.Standard, append(file.Pages, answer.Pages...)
	}
	if file.Standard == MT {
		return file.Content()
	}
	return envelope("Messages", file.Pages...)
}

// WithHeader gives an XML message with its business application header, both inside a Message element.
// An MT message has its headers already.
func (o Output) WithHeader() Output {
	if o.Standard != XML {
		return o
	}
	w := xmlWriter{&writer{Address: o.address}}
	header := group("AppHdr",
		w.institution("Fr", w.Depository),
		w.institution("To", w.Member),
		w.reference("BizMsgIdr", w.Reference),
		leaf("MsgDefIdr", o.Type),
		leaf("CreDt", w.Time.UTC().Format("2006-01-02T15:04:05Z")))
	o.Pages = [][]byte{envelope("Message", header.Encode(namespacePrefix+"head.001.001.02"), o.Pages[0])}
	return o
}

func (w xmlWriter) institution(path string, p Party) *node {
	if p.bic() != "" {
		return leaf(path+"/FIId/FinInstnId/BICFI", p.BIC)
	}
	return w.reference(path+"/FIId/FinInstnId/Othr/Id", p.Code)
}

func envelope(name string, documents ...[]byte) []byte {
	content := fmt.Appendf(nil, "%s<%s>\n", xml.Header, name)
	for _, document := range documents {
		content = append(content, bytes.TrimPrefix(document, []byte(xml.Header))...)
	}
	return fmt.Appendf(content, "</%s>\n", name)
}
