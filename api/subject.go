package api

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"strings"

	"csd/internal/store"
)

// audited makes an operation name its subject in the audit record, from the usual fields of its request and its answer.
// Only those fields are read, so no secret and no holder's name can reach the audit trail.
func audited[In, Out any](op operation[In, Out]) operation[In, Out] {
	asked, answered := fieldsByName(reflect.TypeFor[In]()), fieldsByName(reflect.TypeFor[Out]())
	return func(ctx context.Context, tx *store.Tx, in In) (Out, error) {
		out, err := op(ctx, tx, in)
		if err != nil {
			return out, err
		}
		request, answer := reflect.ValueOf(in), reflect.ValueOf(out)
		either := func(names ...string) string {
			return cmp.Or(asked.text(request, names...), answered.text(answer, names...))
		}
		subject := store.Subject{
			ID:           either("id"),
			Reference:    either("reference"),
			Label:        either("label", "number", "title"),
			Member:       either("member", "deliverer", "code"),
			Counterparty: either("counterparty", "receiver", "beneficiary", "collector"),
			ISIN:         either("isin"),
			Quantity:     either("quantity"),
			Amount:       either("amount"),
			Date:         asked.text(request, "date", "effective_date", "business_date", "through"),
		}
		if subject.Label == "" && subject.ISIN == "" {
			subject.Label = answered.text(answer, "name") // A member's, a person's or a holiday's.
		}
		if tx.Actor.Role != store.Member { // An issuer's reason for rejecting a slip can name a holder.
			subject.Reason = asked.text(request, "reason", "resolution")
		}
		tx.Concerns(subject)
		return out, nil
	}
}

// namedFields locates a struct's fields by their names in the API.
type namedFields map[string][]int

func fieldsByName(t reflect.Type) namedFields {
	fields := namedFields{}
	if t.Kind() != reflect.Struct {
		return fields
	}
	for _, f := range reflect.VisibleFields(t) {
		name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
		if f.IsExported() && !f.Anonymous {
			fields[cmp.Or(f.Tag.Get("path"), name)] = f.Index
		}
	}
	return fields
}

// text gives the first of the named fields that holds a single value.
func (n namedFields) text(object reflect.Value, names ...string) string {
	for _, name := range names {
		if n[name] == nil {
			continue
		}
		field, err := object.FieldByIndexErr(n[name])
		if err != nil || field.IsZero() {
			continue
		}
		field = reflect.Indirect(field)
		if _, prints := field.Interface().(fmt.Stringer); prints || field.CanInt() || field.Kind() == reflect.String {
			return fmt.Sprint(field.Interface())
		}
	}
	return ""
}
