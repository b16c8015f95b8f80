// Package xmltree reads and writes XML as a tree of named elements, whatever their prefixes.
package xmltree

import (
	"encoding/xml"
	"errors"
	"io"
	"strings"

	"csd/internal/message"
)

// MaxDepth is how deep elements may nest, envelopes included.
const MaxDepth = 64

// ErrTooDeep reports nesting beyond MaxDepth.
var ErrTooDeep = message.New("xml.too_deep", MaxDepth)

// Node is an element. Its methods take a nil Node as an absent element.
type Node struct {
	Space, Name string
	Text        string // without the white space around it
	Children    []*Node
	attrs       []xml.Attr
	parent      *Node
}

// Parse gives a nameless node whose children are the top-level elements of text, which is UTF-8
// whatever it declares. With an error it gives the tree as far as it was read.
func Parse(text string) (*Node, error) {
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	root := &Node{}
	open, depth := root, 0
	var content []byte
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return root, nil
		}
		if err != nil {
			return root, explain(err, open)
		}
		switch t := token.(type) {
		case xml.StartElement:
			depth++
			if depth > MaxDepth {
				return root, ErrTooDeep
			}
			child := &Node{Space: t.Name.Space, Name: t.Name.Local, attrs: t.Attr, parent: open}
			open.Children = append(open.Children, child)
			open, content = child, content[:0]
		case xml.EndElement:
			if len(open.Children) == 0 {
				open.Text = strings.TrimSpace(string(content))
			}
			open, depth = open.parent, depth-1
		case xml.CharData:
			if open == root && strings.Trim(string(t), " \t\r\n\uFEFF\x1A") != "" {
				return root, message.New("xml.stray_text")
			}
			content = append(content, t...)
		case xml.Directive:
			return root, message.New("xml.doctype")
		}
	}
}

func explain(err error, open *Node) error {
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok && strings.HasPrefix(syntax.Msg, "unexpected EOF") {
		return message.New("xml.cut_short", syntax.Line, open.Name)
	}
	return err
}

// All gives every element at a path such as "TradDtls/TradDt".
func (n *Node) All(path string) []*Node {
	if n == nil {
		return nil
	}
	name, rest, deeper := strings.Cut(path, "/")
	var found []*Node
	for _, child := range n.Children {
		switch {
		case child.Name != name:
		case deeper:
			found = append(found, child.All(rest)...)
		default:
			found = append(found, child)
		}
	}
	return found
}

// Attr gives an attribute's value, or "" unless it is there exactly once.
func (n *Node) Attr(name string) string {
	value, count := "", 0
	for _, a := range n.attrs {
		if a.Name == (xml.Name{Local: name}) {
			value, count = a.Value, count+1
		}
	}
	if count != 1 {
		return ""
	}
	return value
}

// Path names the element in a parsed tree, from the nearest Document or AppHdr down.
func (n *Node) Path() string {
	switch {
	case n == nil:
		return ""
	case n.parent == nil || n.parent.Name == "" || n.parent.Name == "Document" || n.Name == "AppHdr":
		return n.Name
	}
	return n.parent.Path() + "/" + n.Name
}
