package store

import (
	"context"
	"database/sql"
	"fmt"
	"reflect"
	"strings"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"

	"csd/internal/message"
	"csd/internal/problem"
)

// All runs a query and gives its rows. T is a single column's type, or a struct whose fields are
// matched to columns by name, ignoring case and underscores. NULL leaves a field at its zero value.
func All[T any](ctx context.Context, tx *Tx, query string, args ...any) ([]T, error) {
	var items []T
	err := scan(ctx, tx, query, args, nil, func() any {
		items = append(items, *new(T))
		return &items[len(items)-1]
	})
	return items, err
}

// One is All for a query of at most one row. With no row it gives the zero value and false.
func One[T any](ctx context.Context, tx *Tx, query string, args ...any) (item T, found bool, err error) {
	err = scan(ctx, tx, query, args, nil, func() any {
		found = true
		return &item
	})
	return item, found, err
}

// Find is One for what a request names. With no row, it refuses with the given message.
func Find[T any](ctx context.Context, tx *Tx, missing message.Key, query string, args ...any) (T, error) {
	item, found, err := One[T](ctx, tx, query, args...)
	if err == nil && !found {
		err = problem.New(problem.NotFound, missing)
	}
	return item, err
}

// scan reads each row into what next points to. A column named cursor goes to cursor, if one is given.
func scan(ctx context.Context, tx *Tx, query string, args []any, cursor func() *int64, next func() any) (err error) {
	defer func() { err = inQuery(query, err) }()
	rows, err := tx.Query(ctx, query, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	var paths [][]int
	var targets []any
	for rows.Next() {
		item := reflect.ValueOf(next()).Elem()
		if targets == nil {
			if paths, err = match(item.Type(), rows); err != nil {
				return err
			}
			targets = make([]any, len(paths))
		}
		for i, raw := range rows.RawValues() {
			switch {
			case paths[i] == nil && cursor != nil:
				targets[i] = cursor()
			case paths[i] == nil || raw == nil:
				targets[i] = nil
			case len(paths[i]) == 0:
				targets[i] = item.Addr().Interface()
			default:
				targets[i] = item.FieldByIndex(paths[i]).Addr().Interface()
			}
		}
		if err := rows.Scan(targets...); err != nil {
			return err
		}
	}
	return rows.Err()
}

// inQuery adds to an error the start of the SQL that caused it, which is enough to find that in the code.
func inQuery(query string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("in %.80q: %w", strings.Join(strings.Fields(query), " "), err)
}

// match gives each column the path of its field: empty for the item itself, nil for the cursor.
func match(t reflect.Type, rows pgx.Rows) ([][]int, error) {
	whole := t.Kind() != reflect.Struct || t == reflect.TypeFor[time.Time]() ||
		reflect.PointerTo(t).Implements(reflect.TypeFor[sql.Scanner]())
	paths := make([][]int, len(rows.FieldDescriptions()))
	for i, column := range rows.FieldDescriptions() {
		switch {
		case column.Name == "cursor":
		case whole:
			paths[i] = []int{}
		default:
			paths[i] = fieldsOf(t)[strings.ReplaceAll(column.Name, "_", "")]
			if paths[i] == nil {
				return nil, fmt.Errorf("%s has no field for column %s", t, column.Name)
			}
		}
	}
	return paths, nil
}

var fieldCache sync.Map

func fieldsOf(t reflect.Type) map[string][]int {
	if cached, ok := fieldCache.Load(t); ok {
		return cached.(map[string][]int)
	}
	fields := map[string][]int{}
	for _, f := range reflect.VisibleFields(t) {
		if f.IsExported() && !f.Anonymous {
			fields[strings.ToLower(f.Name)] = f.Index
		}
	}
	fieldCache.Store(t, fields)
	return fields
}

// Texts gives a list as plain strings, which pgx encodes several times faster than those of a named type.
func Texts[T ~string](list []T) []string {
	texts := make([]string, len(list))
	for i, text := range list {
		texts[i] = string(text)
	}
	return texts
}

// Question is a query whose answer is whether it gives a row.
type Question string
