package codetest_test

import (
	"fmt"
	"go/ast"
	"go/constant"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/internal/codetest"
	"csd/internal/sharedtest"
)

// owner is a row of the map in docs/schema.md, whose rows run from the ground up.
type owner struct {
	path  string
	floor int
}

// schemaMap says who owns each table, view and function, and which of them others may use.
type schemaMap struct {
	owners    []owner
	ownerOf   map[string]owner
	published map[string]bool
}

var inBackticks = regexp.MustCompile("`([a-z_/]+)`")

func readSchemaMap(t *testing.T) schemaMap {
	t.Helper()
	page, err := os.ReadFile(filepath.Join(sharedtest.Root(t), "docs", "schema.md"))
	require.NoError(t, err)
	_, section, _ := strings.Cut(string(page), "## The map")
	section, _, _ = strings.Cut(section, "\n## ")
	m := schemaMap{ownerOf: map[string]owner{}, published: map[string]bool{}}
	for line := range strings.Lines(section) {
		if !strings.HasPrefix(line, "| `") {
			continue
		}
		cells := strings.Split(line, "|")
		o := owner{"csd/" + strings.Trim(cells[1], " `"), len(m.owners)}
		m.owners = append(m.owners, o)
		for cell, isPublished := range map[string]bool{cells[2]: false, cells[3]: true} {
			for _, name := range inBackticks.FindAllStringSubmatch(cell, -1) {
				require.NotContains(t, m.ownerOf, name[1], "it has two owners")
				m.ownerOf[name[1]], m.published[name[1]] = o, isPublished
			}
		}
	}
	return m
}

// fault says what is wrong with a package's use of a table, view or function, if anything is.
func (m schemaMap) fault(packagePath, name string, writes bool) string {
	o, isOwned := m.ownerOf[name]
	user := slices.IndexFunc(m.owners, func(o owner) bool { return o.path == packagePath })
	switch {
	case !isOwned || o.path == packagePath:
		return ""
	case user < 0:
		return fmt.Sprintf("uses %s, and is not on the map", name)
	case writes:
		return fmt.Sprintf("writes %s, which only %s does", name, o.path)
	case user < o.floor:
		return fmt.Sprintf("reads %s, which belongs above it, to %s", name, o.path)
	case !m.published[name]:
		return fmt.Sprintf("reads %s, which %s does not publish", name, o.path)
	}
	return ""
}

var (
	// sqlUse finds a table after a keyword, or a function before its bracket.
	sqlUse = regexp.MustCompile(`\b(INTO|UPDATE|DELETE FROM|FROM|JOIN|USING)\s+([a-z_]+)|\b([a-z_]+)\(`)
	// sqlListed finds what may be a table in a list of them.
	sqlListed = regexp.MustCompile(`,\s+([a-z_]+)\b[^.]`)
)

// uses gives the names that some SQL uses, and whether it writes each.
func uses(sql string) map[string]bool {
	used := map[string]bool{}
	for _, match := range sqlUse.FindAllStringSubmatch(sql, -1) {
		name := match[2] + match[3]
		used[name] = used[name] || slices.Contains([]string{"INTO", "UPDATE", "DELETE FROM"}, match[1])
	}
	return used
}

func TestSQLWritesOnlyItsOwnTablesAndReadsOnlyWhatIsPublishedBelow(t *testing.T) {
	t.Parallel()
	m, faults := readSchemaMap(t), map[string]bool{}
	check := func(place, packagePath string, used map[string]bool) {
		for name, writes := range used {
			if fault := m.fault(packagePath, name, writes); fault != "" {
				faults[place+": "+fault] = true
			}
		}
	}
	// Every piece of text counts, so that SQL which is put together at run time is held to the map too.
	for _, p := range codetest.Load(t) {
		for _, file := range p.Syntax {
			for node := range ast.Preorder(file) {
				literal, is := node.(*ast.BasicLit)
				if value := p.TypesInfo.Types[literal].Value; is && value != nil && value.Kind() == constant.String && !hasOwnSchema(p.PkgPath) {
					check(codetest.Place(t, p, literal), p.PkgPath, uses(constant.StringVal(value)))
				}
			}
		}
	}
	conn := connect(t)
	for _, q := range findQueries(t) {
		used := uses(q.sql)
		for _, name := range listedTables(t, conn, q) {
			if _, seen := used[name]; !seen {
				used[name] = false
			}
		}
		check(q.place, q.packagePath, used)
	}
	for fault := range faults {
		t.Error(fault)
	}
}

// listedTables asks the database which of the names that follow a comma are tables: it locks those.
func listedTables(t *testing.T, conn *pgx.Conn, q query) []string {
	var names []string
	for _, match := range sqlListed.FindAllStringSubmatch(q.sql+" ", -1) {
		names = append(names, match[1])
	}
	tx, err := conn.Begin(t.Context())
	require.NoError(t, err)
	defer func() { require.NoError(t, tx.Rollback(t.Context())) }()
	if _, err := conn.PgConn().Prepare(t.Context(), "", q.sql, q.types); err != nil {
		return nil // The test of the queries reports it.
	}
	return column(t, conn, `
		SELECT DISTINCT relname FROM pg_locks JOIN pg_class c ON c.oid = relation WHERE pid = pg_backend_pid() AND relname = ANY($1)`, names)
}

func column(t *testing.T, conn *pgx.Conn, query string, args ...any) []string {
	t.Helper()
	rows, err := conn.Query(t.Context(), query, args...)
	require.NoError(t, err)
	values, err := pgx.CollectRows(rows, pgx.RowTo[string])
	require.NoError(t, err)
	return values
}

func TestEverythingInTheSchemaHasOneOwnerAndLooksOnlyDownward(t *testing.T) {
	t.Parallel()
	m, conn := readSchemaMap(t), connect(t)
	rows, err := conn.Query(t.Context(), `
		SELECT relname::text, coalesce(pg_get_viewdef(oid), '') FROM pg_class
		WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'v') AND relname <> 'schema_migrations'
		UNION ALL
		SELECT proname::text, pg_get_functiondef(oid) FROM pg_proc WHERE pronamespace = 'public'::regnamespace`)
	require.NoError(t, err)
	var name, definition string
	var inSchema []string
	_, err = pgx.ForEachRow(rows, []any{&name, &definition}, func() error {
		inSchema = append(inSchema, name)
		assert.NotZero(t, m.ownerOf[name], "give %s an owner in docs/schema.md", name)
		// The database brackets each join.
		for used, writes := range uses(strings.ReplaceAll(definition, " (", " ")) {
			if other, isOwned := m.ownerOf[used]; isOwned && other != m.ownerOf[name] {
				assert.False(t, writes || other.floor > m.ownerOf[name].floor, "%s reaches into %s of %s", name, used, other.path)
			}
		}
		return nil
	})
	require.NoError(t, err)
	for name := range m.ownerOf {
		assert.Contains(t, inSchema, name, "it is on the map, and not in the schema")
	}
	for _, trigger := range column(t, conn, "SELECT tgrelid::regclass || ' ' || tgfoid::regproc FROM pg_trigger WHERE NOT tgisinternal") {
		table, function, _ := strings.Cut(trigger, " ")
		assert.LessOrEqual(t, m.ownerOf[function].floor, m.ownerOf[table].floor, "%s is a trigger on %s, below its owner", function, table)
	}
}

func TestTheMapRefusesWhatItShould(t *testing.T) {
	t.Parallel()
	m := readSchemaMap(t)
	assert.Equal(t, map[string]bool{"journal": true, "orders": false, "figure": false}, uses("DELETE FROM journal USING orders WHERE figure(1)"))
	assert.Contains(t, m.fault("csd/settlement", "accounts_view", true), "which only csd/accounts does")
	assert.Contains(t, m.fault("csd/accounts", "orders_view", false), "belongs above it")
	assert.Contains(t, m.fault("csd/settlement", "accounts", false), "does not publish")
	assert.Empty(t, m.fault("csd/settlement", "accounts_view", false))
}
