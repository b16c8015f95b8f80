// Package migrations holds the schema, as SQL for golang-migrate. A released migration is never edited.
//
// Other modules can rely only on the names that a release has promised: see docs/development.md.
package migrations

import "embed"

// Files are the migrations, applied in the order of their numbers.
//
//go:embed *.sql
var Files embed.FS
