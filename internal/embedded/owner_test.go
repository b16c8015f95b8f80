//go:build unix

package embedded

import (
	"io/fs"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/migrations"
)

func TestBooksThatTheSuperuserWroteGoToAPlainOwner(t *testing.T) {
	t.Parallel()
	old := quick(t, t.TempDir())
	ask(t, old.AdminURL(), "ALTER DATABASE csd OWNER TO csd; DROP ROLE "+owner)
	names, err := fs.Glob(migrations.Files, "*.up.sql")
	require.NoError(t, err)
	run := func(url string, names []string) {
		for _, name := range names {
			text, err := migrations.Files.ReadFile(name)
			require.NoError(t, err)
			ask(t, url, string(text))
		}
	}
	const firstRelease = 11
	run(old.AdminURL(), names[:firstRelease])
	url, stop, err := Attach(t.Context(), old.dir.path)
	require.NoError(t, err)
	require.Equal(t, "4", ask(t, url, "SELECT count(*) FROM members"), "beside a server that knows no other role")
	require.NoError(t, stop())
	require.NoError(t, old.Stop())

	url = quick(t, old.dir.path).URL()
	run(url, names[firstRelease:])
	require.Equal(t, "f", ask(t, url, `
		SELECT rolsuper OR rolcreaterole OR rolcreatedb OR rolreplication OR rolbypassrls FROM pg_roles WHERE rolname = current_user`))
	require.Equal(t, "0", ask(t, url, `
		SELECT count(*) FROM (SELECT relnamespace, relowner FROM pg_class UNION ALL SELECT pronamespace, proowner FROM pg_proc) o
		WHERE relnamespace = 'public'::regnamespace AND relowner <> current_user::regrole`))
	for _, statement := range []string{"SELECT pg_read_file('PG_VERSION')", "SET session_replication_role = replica", "SET ROLE csd"} {
		_, err := try(t.Context(), url, statement)
		require.ErrorContains(t, err, "permission denied")
	}
}

func TestSegmentsFollowEachOther(t *testing.T) {
	require.Equal(t, Segment("00000002000000000000000A"), Segment("000000020000000000000009").Next())
	require.Equal(t, Segment("000000010000000A00000000"), Segment("0000000100000009000000FF").Next())
}
