package main

import (
	"archive/zip"
	"bufio"
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/api/messages"
	"csd/internal/alert"
	"csd/internal/backup"
	. "csd/internal/csdtest"
	"csd/internal/pgtest"
	"csd/internal/store"
	"csd/webhook"
)

func lastEntry(c *Caller) store.Entry {
	return As[store.List[store.Entry]](c.Get("/v1/feed?newest_first=true&limit=1")).Items[0]
}

func TestEveryReaderOfAFeedIsToldOfARestore(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	bank := m.Member("BANK", accounts.Bank)
	var delivered atomic.Value
	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { delivered.Store(r.Header.Get("Webhook-Id")) }))
	defer receiver.Close()
	hook := As[webhook.Webhook](bank.Post("/v1/webhooks", J{"reference": "W", "url": receiver.URL})).ID.String()
	m.Operator.Post("/v1/webhooks/"+hook+"/approval", nil).Want(http.StatusOK)
	kept, file := lastEntry(bank).Sequence, backUp(t, m)
	m.Fund("BANK", "1")
	last := lastEntry(bank).Sequence
	require.Greater(t, last, kept)

	url := pgtest.URL(t, nil)
	said, err := runCommand(t, "restore", file, "--database-url", url)
	require.NoError(t, err)
	require.Contains(t, said, "Tokens and webhooks revoked since then work again")
	server := startServing(t, "--manual", "--database-url", url).URL
	bank, operator := bank.On(server), m.Operator.On(server)
	require.EqualValues(t, "books_restored", List[alert.Alert](operator, "/v1/alerts?open=true")[0].Kind)
	for i := range 3 { // More than were lost.
		m.CentralBank.On(server).Post("/v1/cash-transfers", J{"direction": "in", "reference": fmt.Sprint("F", i), "member": "BANK", "amount": "2"}).Want(http.StatusCreated)
	}

	resumed := List[store.Entry](bank, fmt.Sprint("/v1/feed?after=", last))
	require.Len(t, resumed, 4)
	var told store.Restoration
	require.NoError(t, json.Unmarshal(resumed[0].Data, &told))
	require.Equal(t, []any{store.Topic("feed.restored"), kept, resumed[0].Sequence}, []any{resumed[0].Type, told.LastKept, told.Epoch})
	whole := List[store.Entry](bank, "/v1/feed")
	require.Equal(t, resumed, whole[kept:])
	for _, order := range []string{"false", "true"} {
		var paged []store.Entry
		for next := new(""); next != nil; {
			page := As[store.List[store.Entry]](bank.Get("/v1/feed?limit=1&newest_first=" + order + "&after=" + *next))
			paged, next = append(paged, page.Items...), page.Next
		}
		require.ElementsMatch(t, whole, paged)
	}
	bank.Get(fmt.Sprint("/v1/feed?after=", told.Epoch+1000)).Refused(http.StatusConflict, "restored")

	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, server+"/v1/feed/stream", nil)
	require.NoError(t, err)
	request.Header = http.Header{"Authorization": {"Bearer " + bank.Token}, "Last-Event-Id": {fmt.Sprint(last)}}
	stream, err := http.DefaultClient.Do(request)
	require.NoError(t, err)
	lines := bufio.NewScanner(stream.Body)
	for lines.Scan() && !strings.HasPrefix(lines.Text(), "event:") {
		continue
	}
	require.Equal(t, "event: feed.restored", lines.Text())
	require.NoError(t, stream.Body.Close())

	for standard, want := range map[string]string{"iso20022": "<EvtCd>RSTR</EvtCd>", "iso15022": ":79:The books were restored"} {
		advice := List[messages.Advice](bank, fmt.Sprint("/v1/messages?standard=", standard, "&after=", last))[0]
		require.Contains(t, advice.Content, want)
		require.Equal(t, &told, advice.Restored)
	}

	require.Eventually(t, func() bool { return As[webhook.Webhook](bank.Get("/v1/webhooks/"+hook)).Waiting == 0 }, time.Minute, 50*time.Millisecond)
	require.Equal(t, fmt.Sprint(hook, "_", resumed[3].Sequence), delivered.Load())
	require.EqualValues(t, 4, As[webhook.Webhook](bank.Post("/v1/webhooks", J{"reference": "W2", "url": receiver.URL, "after": last})).Waiting)

	// This gateway had fetched the statements of a day that is open again.
	desk := newDesk(t, server, bank.Token, "--statements", "BANK")
	require.NoError(t, os.Mkdir(filepath.Join(desk.receive, ".gateway"), 0o700))
	progress := fmt.Appendf(nil, `{"batch": 9, "sequence": %d, "date": "2026-07-28"}`, last)
	require.NoError(t, os.WriteFile(filepath.Join(desk.receive, ".gateway", "progress.json"), progress, 0o600))
	operator.Post("/v1/day/close", J{"business_date": Start}).Want(http.StatusOK)
	desk.start().await(`^feed-\d+-1-(admi\.004|MT599)`, 1)
	desk.await(`^holdings-2026-07-27-BANK-restored-`, 1)

	// A second restore of the same backup is killed once the books are loaded, and a server finishes it.
	url = pgtest.URL(t, nil)
	archive, opened, err := backup.Open(file, nil)
	require.NoError(t, err)
	defer opened.Close()
	require.NoError(t, archive.Restore(t.Context(), url))
	bank = bank.On(startServing(t, "--manual", "--no-webhooks", "--database-url", url).URL)
	for _, after := range []int64{last, resumed[3].Sequence} {
		require.EqualValues(t, "feed.restored", List[store.Entry](bank, fmt.Sprint("/v1/feed?after=", after))[0].Type)
	}
	before := lastEntry(bank).Sequence
	_, err = runCommand(t, "restore", "--by-other-means", "--database-url", url)
	require.NoError(t, err)
	require.Greater(t, lastEntry(bank).Sequence, before)

	require.NoError(t, execute(t, url, "ALTER TABLE feed_gaps DISABLE TRIGGER USER; UPDATE feed_gaps SET last_kept = last_kept - 1"))
	verdict, err := runCommand(t, "verify", "--database-url", url)
	require.ErrorIs(t, err, errBroken)
	require.Contains(t, verdict, "has a gap before")
}

// rezip gives a copy of a backup with one of its files edited.
func rezip(t *testing.T, file, name string, edit func([]byte) []byte) string {
	t.Helper()
	from, err := zip.OpenReader(file)
	require.NoError(t, err)
	defer from.Close()
	var edited bytes.Buffer
	to := zip.NewWriter(&edited)
	for _, f := range from.File {
		content, err := fs.ReadFile(from, f.Name)
		require.NoError(t, err)
		if f.Name == name {
			content = edit(content)
		}
		entry, err := to.Create(f.Name)
		require.NoError(t, err)
		_, err = io.Copy(entry, bytes.NewReader(content))
		require.NoError(t, err)
	}
	require.NoError(t, to.Close())
	path := filepath.Join(t.TempDir(), "edited.zip")
	require.NoError(t, os.WriteFile(path, edited.Bytes(), 0o600))
	return path
}

func TestABackupIsWholeOrRefused(t *testing.T) {
	t.Parallel()
	m := New(t, "sgbv")
	m.Member("BANK", accounts.Bank)
	file, asReader := filepath.Join(t.TempDir(), "books.zip"), m.DatabaseURL+"&user=reader_of_backups"
	for _, c := range []struct{ grant, want string }{
		{"CREATE ROLE reader_of_backups LOGIN; GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader_of_backups", "would not be whole"},
		{"GRANT SELECT ON ALL SEQUENCES IN SCHEMA public TO reader_of_backups; ALTER TABLE tokens ENABLE ROW LEVEL SECURITY", "row-level security"},
	} {
		require.NoError(t, execute(t, m.DatabaseURL, c.grant))
		_, err := runCommand(t, "backup", file, "--database-url", asReader)
		require.ErrorContains(t, err, c.want)
		require.NoFileExists(t, file)
	}
	require.NoError(t, execute(t, m.DatabaseURL, "ALTER TABLE tokens DISABLE ROW LEVEL SECURITY"))
	_, err := runCommand(t, "backup", file, "--database-url", asReader)
	require.NoError(t, err)

	// What follows is done by a plain owner of an outside database.
	url := pgtest.URL(t, nil)
	require.NoError(t, execute(t, url, `
		CREATE ROLE plain_owner LOGIN; DO $$ BEGIN EXECUTE format('ALTER DATABASE %I OWNER TO plain_owner', current_database()); END $$`))
	url += "&user=plain_owner"
	renamed := rezip(t, file, "members.csv", func(csv []byte) []byte { return bytes.ReplaceAll(csv, []byte("The regulator"), []byte("X")) })
	_, err = runCommand(t, "restore", renamed, "--database-url", url)
	require.ErrorContains(t, err, "loading members: its file was changed")

	withoutSequences := rezip(t, file, "csd.json", func(manifest []byte) []byte {
		return regexp.MustCompile(`"sequences":\{[^}]*\}`).ReplaceAll(manifest, []byte(`"sequences":{}`))
	})
	_, err = runCommand(t, "restore", withoutSequences, "--database-url", url)
	require.NoError(t, err)
	operator := m.Operator.On(startServing(t, "--manual", "--database-url", url).URL)
	operator.Post("/v1/members", J{"code": "NEXT", "name": "Next", "kind": "bank"}).Want(http.StatusCreated)
	operator.Post("/v1/day/close", J{"business_date": Start}).Want(http.StatusOK)
}

func TestFlagsOfRecoveryAreCheckedBeforeAnythingIsMade(t *testing.T) {
	t.Parallel()
	empty := t.TempDir()
	for command, want := range map[string]string{
		"serve --encrypt-to secret":           "give a public key",
		"serve --keep-backups 0":              "at least 1",
		"serve --no-backups --archive-log":    "goes with neither",
		"serve --archive-every 1ms":           "from 1s to 1h",
		"restore":                             "name a backup",
		"restore FOLDER":                      "holds no backup",
		"restore FOLDER --to latest":          "there is no archived log",
		"restore FOLDER --to 14:30":           "with its zone",
		"restore main.go --to latest":         "needs the folder",
		"restore FOLDER --backup-key main.go": "not a file of private keys",
	} {
		args := strings.Fields(strings.ReplaceAll(command, "FOLDER", empty))
		_, err := runCommand(t, slices.Concat(args, []string{"--data", filepath.Join(empty, "books")})...)
		require.ErrorContains(t, err, want, command)
	}
	require.NoDirExists(t, filepath.Join(empty, "books"))
}
