// Package message gives an identity to each sentence that the depository says: a key, and named arguments.
// The wording, in each language, is in the catalogue.
package message

import (
	"encoding/json"
	"errors"
)

// Key names a message, as subject.what_is_wrong. Programs rely on it, so it never changes.
type Key string

// Message is a sentence that can be said in any language. As an error, it reads in English.
// A nil *Message is no message: it is left out of JSON, and is NULL in a jsonb column.
type Message struct {
	Key       Key       `json:"key"                doc:"Stable: names the sentence, in any language."`
	Arguments Arguments `json:"arguments,omitzero" doc:"The values that the sentence quotes."`
}

// Arguments are the values of a message, by name.
type Arguments map[string]Argument

// Argument is a value as the API writes it, such as "1250.50" or "2026-07-27", or else another message.
type Argument struct {
	Text    string
	Message *Message
}

const verbatim Key = "text.verbatim"

// New makes a message. The values come in the order in which the catalogue lists the key's arguments.
func New(key Key, values ...any) *Message {
	entry, known := Catalogue()[key]
	if !known {
		return Verbatim(string(key)) // A test finds such a key.
	}
	m := &Message{Key: key}
	if len(values) > 0 {
		m.Arguments = Arguments{}
	}
	for i, p := range entry.Parameters[:min(len(values), len(entry.Parameters))] {
		m.Arguments[p.Name] = p.argument(values[i])
	}
	return m
}

// Verbatim is text that no language rewords: what a person wrote, or a library's error. No text is no message.
func Verbatim(text string) *Message {
	if text == "" {
		return nil
	}
	return &Message{Key: verbatim, Arguments: Arguments{"text": {Text: text}}}
}

// Of gives the message that says all that err says. An error that has none is quoted verbatim.
func Of(err error) *Message {
	if err == nil {
		return nil
	}
	if m, found := errors.AsType[*Message](err); found && m.Error() == err.Error() {
		return m
	}
	return Verbatim(err.Error())
}

// Join says several messages, one after another.
func Join(messages ...*Message) *Message {
	switch half := len(messages) / 2; len(messages) {
	case 0:
		return nil
	case 1:
		return messages[0]
	default: // By halves, so that a long list does not nest deeply.
		return New("text.both", Join(messages[:half]...), Join(messages[half:]...))
	}
}

// Or gives the message, if this release knows it, or else the English that was stored beside it.
func (m *Message) Or(english string) *Message {
	if m == nil {
		return Verbatim(english)
	}
	if _, known := Catalogue()[m.Key]; !known {
		return Verbatim(english)
	}
	return m
}

// Error gives the message as the API words it: in English, with its values as they are.
func (m *Message) Error() string { return m.Plainly(English) }

// Is makes errors.Is compare messages by their keys.
func (m *Message) Is(target error) bool {
	other, isMessage := target.(*Message)
	return isMessage && m != nil && other != nil && m.Key == other.Key
}

// MarshalJSON writes a string, or a message's object.
func (a Argument) MarshalJSON() ([]byte, error) {
	if a.Message != nil {
		return json.Marshal(a.Message)
	}
	return json.Marshal(a.Text)
}

// UnmarshalJSON reads what MarshalJSON writes.
func (a *Argument) UnmarshalJSON(data []byte) error {
	if len(data) > 0 && data[0] == '{' {
		return json.Unmarshal(data, &a.Message)
	}
	return json.Unmarshal(data, &a.Text)
}
