package store

import (
	"bytes"
	"errors"
	"maps"
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// Particulars are what an audit record keeps beyond who sent which request.
type Particulars struct {
	Subject Subject  `json:"subject,omitzero"`
	Changes []Change `json:"changes,omitempty"`
	// err is why the changes could not be worked out. It fails the write.
	err error
}

// Subject is the thing that a write made or acted on, as it was named at the time.
type Subject struct {
	ID           string `json:"id,omitzero"`
	Reference    string `json:"reference,omitzero"`
	Label        string `json:"label,omitzero"`
	Member       string `json:"member,omitzero"`
	Counterparty string `json:"counterparty,omitzero"`
	ISIN         string `json:"isin,omitzero"`
	Quantity     string `json:"quantity,omitzero"`
	Amount       string `json:"amount,omitzero"`
	Date         string `json:"date,omitzero"`
	Reason       string `json:"reason,omitzero"`
}

// Change is one field of an amended thing.
type Change struct {
	Field  string         `json:"field"`
	Before jsontext.Value `json:"before,omitzero" doc:"Absent if the field was not set."`
	After  jsontext.Value `json:"after,omitzero"  doc:"Absent if the field was cleared."`
}

// Concerns names the subject of the write, for its audit record.
func (tx *Tx) Concerns(s Subject) { tx.particulars.Subject = s }

// Amended keeps, for the audit record, the fields of the API in which two states of a thing differ.
// Call it with the state that was read under the thing's lock.
func Amended[T any](tx *Tx, before, after T) {
	was, wasErr := jsonFields(before)
	is, isErr := jsonFields(after)
	if wasErr != nil || isErr != nil {
		tx.particulars.err = errors.Join(wasErr, isErr)
		return
	}
	either := maps.Clone(was)
	maps.Copy(either, is)
	for _, field := range slices.Sorted(maps.Keys(either)) {
		if !bytes.Equal(was[field], is[field]) {
			tx.particulars.Changes = append(tx.particulars.Changes, Change{field, was[field], is[field]})
		}
	}
}

func jsonFields[T any](thing T) (fields map[string]jsontext.Value, err error) {
	object, err := json.Marshal(thing, json.Deterministic(true))
	if err != nil {
		return nil, err
	}
	err = json.Unmarshal(object, &fields)
	return fields, err
}

// stored gives the column of the audit record, which is NULL if there is nothing to keep.
func (p Particulars) stored() ([]byte, error) {
	if p.err != nil || p.Subject == (Subject{}) && p.Changes == nil {
		return nil, p.err
	}
	return json.Marshal(p)
}
