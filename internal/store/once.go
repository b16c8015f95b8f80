package store

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/go-json-experiment/json"

	"csd/internal/money"
	"csd/internal/problem"
)

// Reference is the sender's own name for a request. It stands for that request for ever.
type Reference string

const maxReference = 100

// Check records what is wrong with a reference.
func (r Reference) Check(f *problem.Fields, field string) { f.Text(field, string(r), maxReference) }

// Storable reports whether a query can look for the reference before it has been checked.
func (r Reference) Storable() bool {
	return utf8.ValidString(string(r)) && !strings.Contains(string(r), "\x00")
}

// ReceiptKind is the kind of thing that a reference names, such as "cash transfer". A sender can use a reference once for each.
type ReceiptKind string

// Once runs create the first time that the actor uses a reference for this kind of thing. The same
// request again gets the first answer and changes nothing; another request is refused.
// Checks that depend on the state of the books belong inside create, so that a repeat never fails them.
func Once[Request, Answer any](ctx context.Context, tx *Tx, kind ReceiptKind, reference Reference, request Request,
	create func() (Answer, error),
) (answer Answer, err error) {
	var f problem.Fields
	reference.Check(&f, "reference")
	if f.Count() > 0 {
		return answer, f.Err()
	}
	const key = "sender_id = $1 AND kind = $2 AND reference = $3"
	sender, content := tx.Actor.Member, Fingerprint(request)

	// This waits for a twin that is still in flight.
	claimed, err := tx.Exec(ctx, "INSERT INTO receipts VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING", sender, kind, reference, content)
	if err != nil {
		return answer, err
	}
	if claimed.RowsAffected() == 0 {
		var first, stored []byte
		row := tx.QueryRow(ctx, "SELECT fingerprint, answer FROM receipts WHERE "+key, sender, kind, reference)
		if err := row.Scan(&first, &stored); err != nil {
			return answer, err
		}
		if !bytes.Equal(first, content) {
			return answer, problem.New(problem.ReferenceReused, "reference.reused_for", kind, reference)
		}
		tx.Tally(0, 1)
		return answer, json.Unmarshal(stored, &answer)
	}

	tx.Tally(1, 0)
	if tx.reference == "" {
		tx.reference = reference
	}
	if answer, err = create(); err != nil {
		return answer, err
	}
	stored, err := json.Marshal(answer)
	if err != nil {
		return answer, err
	}
	return answer, tx.Do(ctx, "UPDATE receipts SET answer = $4 WHERE "+key, sender, kind, reference, stored)
}

// Novelty is how a request stands to those before it.
type Novelty uint8

// The novelties.
const (
	Fresh    Novelty = iota // its reference is new
	Repeated                // the same content came before
	Reused                  // its reference stands for other content
)

// Claim is Once for many requests that have no answer to keep. Their references must be storable.
func Claim[Request any](ctx context.Context, tx *Tx, kind ReceiptKind, requests map[Reference]Request) (map[Reference]Novelty, error) {
	// In order, so that two bulks cannot each wait for a reference that the other holds.
	references := slices.Sorted(maps.Keys(requests))
	fingerprints, novelties := make([][]byte, len(references)), make(map[Reference]Novelty, len(references))
	for i, reference := range references {
		fingerprints[i], novelties[reference] = Fingerprint(requests[reference]), Repeated
	}
	const wanted = " FROM unnest($3::text[], $4::bytea[]) wanted (reference, fingerprint) "
	fresh, err := All[Reference](ctx, tx, "INSERT INTO receipts SELECT $1, $2, *"+wanted+"ON CONFLICT DO NOTHING RETURNING reference",
		tx.Actor.Member, kind, references, fingerprints)
	for _, reference := range fresh {
		novelties[reference] = Fresh
	}
	tx.Tally(len(fresh), len(references)-len(fresh))
	if err != nil || len(fresh) == len(references) {
		return novelties, err
	}
	reused, err := All[Reference](ctx, tx, "SELECT reference"+wanted+
		"WHERE fingerprint <> (SELECT fingerprint FROM receipts WHERE (sender_id, kind, reference) = ($1, $2, wanted.reference))",
		tx.Actor.Member, kind, references, fingerprints)
	for _, reference := range reused {
		novelties[reference] = Reused
	}
	return novelties, err
}

// Tally counts the new and the repeated items of a request that keeps its own references, as a bulk does.
func (tx *Tx) Tally(created, repeats int) {
	tx.created, tx.repeats = tx.created+created, tx.repeats+repeats
}

// Repeat reports whether the request only repeated earlier ones. Write then commits nothing.
func (tx *Tx) Repeat() bool { return tx.repeats > 0 && tx.created == 0 }

// Fingerprint sums up what a request means, not how it was spelt: "5.0" is "5", and a field at its
// zero value or its `default` is a field left out. A field added in a later release therefore
// leaves stored fingerprints valid.
func Fingerprint[Request any](request Request) []byte {
	sum := sha256.Sum256(appendCanonical(make([]byte, 0, 512), "", "", reflect.ValueOf(request)))
	return sum[:]
}

// appendCanonical writes a value in the one form that all its spellings share.
func appendCanonical(out []byte, path, byDefault string, v reflect.Value) []byte {
	if v.IsZero() {
		return out
	}
	var text string
	switch value := v.Interface().(type) {
	case money.Figure:
		text = string(value.Canonical())
	case encoding.TextMarshaler:
		marshalled, _ := value.MarshalText()
		text = string(marshalled)
	default:
		switch v.Kind() {
		case reflect.Struct:
			for _, f := range namedFields(v.Type()) {
				out = appendCanonical(out, path+"."+f.Name, f.Tag.Get("default"), v.FieldByIndex(f.Index))
			}
			return out
		case reflect.Slice:
			for i := range v.Len() {
				out = appendCanonical(out, fmt.Sprintf("%s[%d]", path, i), "", v.Index(i))
			}
			return out
		case reflect.Pointer:
			out = appendCanonical(out, path, byDefault, v.Elem())
			text = "given"
		default:
			text = fmt.Sprint(value)
		}
	}
	if text == byDefault {
		return out
	}
	return append(strconv.AppendQuote(append(append(out, path...), '='), text), '\n')
}

var namedFieldCache sync.Map

// namedFields gives a struct's fields under their public names, in an order that no edit of the struct changes.
func namedFields(t reflect.Type) []reflect.StructField {
	if cached, ok := namedFieldCache.Load(t); ok {
		return cached.([]reflect.StructField)
	}
	var fields []reflect.StructField
	for _, f := range reflect.VisibleFields(t) {
		if !f.IsExported() || f.Anonymous {
			continue
		}
		if name, _, _ := strings.Cut(f.Tag.Get("json"), ","); name != "" && name != "-" {
			f.Name = name
		}
		fields = append(fields, f)
	}
	slices.SortFunc(fields, func(a, b reflect.StructField) int { return strings.Compare(a.Name, b.Name) })
	namedFieldCache.Store(t, fields)
	return fields
}
