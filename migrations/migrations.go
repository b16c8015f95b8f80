// Package migrations holds the schema, as SQL for golang-migrate. A released migration is never edited.
package migrations

import "embed"

// Files are the migrations, applied in the order of their numbers.
//
//go:embed *.sql
var Files embed.FS
