package main

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/alecthomas/kong"
	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/day"
	. "csd/internal/csdtest"
	"csd/internal/message"
	"csd/internal/pgtest"
	"csd/internal/rulebook"
	"csd/internal/store"
	"csd/migrations"
	"csd/scenario/demo"
	"csd/settlement"
)

// Each release leaves a folder here: the demo's books, and what the release promised and answered.
const releases = "testdata/releases"

var newRelease = flag.String("release", "", "record the fixtures of a release under this name")

// release is all that a later one must still honour, apart from the books themselves.
type release struct {
	OpenAPI    jsontext.Value    `json:"openapi"`
	Flags      []string          `json:"flags"`
	Migrations map[string]string `json:"migrations"`
	// GoNames is in release 1 alone. Each release's typed names are in a file of their own.
	GoNames []string `json:"go_names,omitzero"`
	// Messages and Topics are recorded from release 2 on.
	Messages []string      `json:"messages,omitzero"`
	Topics   []store.Topic `json:"topics,omitzero"`
	// Token is the operator's, in the stored books and nowhere else.
	Token   string                    `json:"token"`
	Answers map[string]jsontext.Value `json:"answers"`
}

func TestEveryReleaseStillOpensAndIsStillHonoured(t *testing.T) {
	t.Parallel()
	if *newRelease != "" {
		recordRelease(t, filepath.Join(releases, *newRelease))
	}
	folders, err := os.ReadDir(releases)
	require.NoError(t, err)
	require.NotEmpty(t, folders)
	for _, folder := range folders {
		t.Run(folder.Name(), func(t *testing.T) { honourRelease(t, filepath.Join(releases, folder.Name())) })
	}
}

func honourRelease(t *testing.T, dir string) {
	file, err := os.Open(filepath.Join(dir, "release.json.gz"))
	require.NoError(t, err)
	defer file.Close()
	content, err := gzip.NewReader(file)
	require.NoError(t, err)
	var then release
	require.NoError(t, json.UnmarshalRead(content, &then))
	require.Subset(t, migrationSums(t), then.Migrations, "a released migration is never edited")
	require.Subset(t, commandFlags(t), then.Flags)
	assert.Subset(t, messageKeys(), then.Messages, "a message keeps its key and its arguments")
	assert.Subset(t, feedTopics(), then.Topics, "a topic stays in the catalogue")
	honourGoNames(t, filepath.Base(dir), then.GoNames)

	url := pgtest.URL(t, nil)
	_, err = runCommand(t, "restore", filepath.Join(dir, "books.zip"), "--database-url", url)
	require.NoError(t, err, "the books must migrate and verify")
	operator := NewCaller(t, startServing(t, "--manual", "--database-url", url).URL, then.Token)
	assert.Empty(t, breakingChanges(t, then.OpenAPI, operator.Get("/openapi.json").Body))
	for path, answer := range then.Answers {
		var before any
		require.NoError(t, json.Unmarshal(answer, &before))
		assert.Empty(t, lost(path, before, beforeRestore(As[any](operator.Get(path)))))
	}

	// What was left unfinished goes on.
	for _, o := range List[settlement.Record](operator, "/v1/orders?status=pending") {
		if o.Reason == settlement.LacksSecurities {
			operator.Post("/v1/issuances", J{"reference": o.ID, "isin": o.ISIN, "member": o.Deliverer, "quantity": o.Quantity}).Want(http.StatusCreated)
		}
	}
	operator.Post("/v1/exchange/session", J{"phase": "closed"}).Want(http.StatusOK)
	require.NotZero(t, As[J](operator.Post("/v1/cycles", J{"reference": "LATER", "mode": "line"}))["settled"])
	operator.Post("/v1/day/close", J{"business_date": As[J](operator.Get("/v1/day"))["business_date"]}).Want(http.StatusOK)
	_, err = runCommand(t, "verify", "--database-url", url)
	require.NoError(t, err)
}

// beforeRestore cuts a page of a feed or of the audit trail where the restore began to add to it.
func beforeRestore(answer any) any {
	page, _ := answer.(J)
	items, _ := page["items"].([]any)
	for i, item := range items {
		if fields, _ := item.(J); fields["type"] == string(store.FeedRestored) || fields["action"] == "restore the books" {
			page["items"] = items[:i]
			break
		}
	}
	return answer
}

// lost names what an answer once said, and no longer does. It may have gained fields.
func lost(at string, before, now any) (places []string) {
	switch before := before.(type) {
	case J:
		fields, _ := now.(J)
		for name, value := range before {
			places = append(places, lost(at+" "+name, value, fields[name])...)
		}
		return places
	case []any:
		if items, _ := now.([]any); len(items) == len(before) {
			for i := range items {
				places = append(places, lost(fmt.Sprint(at, " ", i), before[i], items[i])...)
			}
			return places
		}
	}
	if !assert.ObjectsAreEqual(before, now) {
		return []string{fmt.Sprintf("%s was %v, and is %v", at, before, now)}
	}
	return nil
}

func recordRelease(t *testing.T, dir string) {
	require.NoDirExists(t, dir, "a release is recorded once")
	goNames := namesToPromise(t)
	rules, err := rulebook.Shipped("sgbv")
	require.NoError(t, err)
	m := NewOn(t, rules.Name, demo.FirstDate.String())
	_, err = demo.Play(t.Context(), m.Operator.Client, rules, m.SetTime, io.Discard)
	require.NoError(t, err)

	r := release{
		OpenAPI: m.Operator.Get("/openapi.json").Body, Flags: commandFlags(t), Messages: messageKeys(), Topics: feedTopics(),
		Migrations: migrationSums(t), Token: m.Operator.Token, Answers: map[string]jsontext.Value{},
	}
	paths := []string{
		"members", "securities", "cash", "orders", "cycles", "instructions", "execution-notices", "temporary-transfers", "exchange/orders",
		"exchange/trades", "exchange/sessions", "corporate-events", "invoices", "seals", "audit", "feed",
	}
	for _, member := range List[accounts.Member](m.Operator, "/v1/members") {
		paths = append(paths, fmt.Sprintf("members/%s/positions", member.Code))
		for _, seal := range List[accounts.Seal](m.Operator, "/v1/seals") {
			paths = append(paths, fmt.Sprintf("members/%s/statements/%s", member.Code, seal.BusinessDate),
				fmt.Sprintf("members/%s/cash-statements/%s", member.Code, seal.BusinessDate))
		}
		path := fmt.Sprintf("/v1/feed?member=%s&limit=1000", member.Code)
		r.Answers[path] = m.Operator.Get(path).Want(http.StatusOK).Body
	}
	for _, path := range paths {
		r.Answers["/v1/"+path] = m.Operator.Get("/v1/" + path).Want(http.StatusOK).Body
	}

	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	require.NoError(t, json.MarshalWrite(packer, r, json.Deterministic(true)))
	require.NoError(t, packer.Close())
	require.NoError(t, os.MkdirAll(dir, 0o755))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "release.json.gz"), packed.Bytes(), 0o644))
	require.NoError(t, os.WriteFile(surfacePath(filepath.Base(dir)), []byte(goNames.text()), 0o644))
	_, err = runCommand(t, "backup", filepath.Join(dir, "books.zip"), "--database-url", m.DatabaseURL)
	require.NoError(t, err)
}

// messageKeys gives each key, and each key with each of its arguments.
func messageKeys() (keys []string) {
	for key, entry := range message.Catalogue() {
		keys = append(keys, string(key))
		for _, p := range entry.Parameters {
			keys = append(keys, fmt.Sprint(key, " ", p.Name))
		}
	}
	slices.Sort(keys)
	return keys
}

func feedTopics() (topics []store.Topic) {
	for _, listing := range day.Topics() {
		topics = append(topics, listing.Topic)
	}
	return topics
}

func migrationSums(t *testing.T) map[string]string {
	names, err := fs.Glob(migrations.Files, "*.sql")
	require.NoError(t, err)
	sums := map[string]string{}
	for _, name := range names {
		text, err := migrations.Files.ReadFile(name)
		require.NoError(t, err)
		sums[name] = fmt.Sprintf("%x", sha256.Sum256(text))
	}
	return sums
}

func commandFlags(t *testing.T) (flags []string) {
	parser, err := kong.New(&commands{}, helpVars())
	require.NoError(t, err)
	for _, command := range parser.Model.Leaves(false) {
		flags = append(flags, command.Path())
		for _, f := range command.Flags {
			flags = append(flags, command.Path()+" --"+f.Name)
		}
	}
	return flags
}
