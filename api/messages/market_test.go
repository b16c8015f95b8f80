package messages_test

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/api/messages"
	. "csd/internal/csdtest"
	"csd/internal/pgtest"
	"csd/internal/sharedtest"
	"csd/internal/store"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

const (
	share = "US0378331005"
	due   = "2026-07-30"
)

// market has the two banks of the sample messages, in which BNK1 sells 100 shares to BNK2.
type market struct {
	*Market
	t             *testing.T
	seller, buyer *Caller
	// emitted is all the XML that the server wrote.
	emitted []string
}

func newMarket(t *testing.T, rules string) *market {
	t.Parallel()
	m := &market{Market: New(t, rules), t: t}
	m.Operator.Do("PATCH /v1/members/DEPOSITORY", J{"bic": "DEPODZAL"}).Want(http.StatusOK)
	m.Operator.Post("/v1/imports/members", J{"members": []J{
		{"code": "BNK1", "name": "Première", "kind": "bank", "bic": "BNKADZAL"}, {"code": "BNK2", "name": "Seconde", "kind": "bank", "bic": "BNKBDZALXXX"},
	}}).Want(http.StatusCreated)
	m.seller, m.buyer = m.Token(store.Member, "BNK1"), m.Token(store.Member, "BNK2")
	m.Security(J{"isin": share, "name": "Société <Exemple> & -} مثال"})
	return m
}

// sample gives a sample message with some of its text replaced.
func (m *market) sample(name string, changes ...string) string {
	content, err := os.ReadFile("../iso/testdata/" + name)
	require.NoError(m.t, err)
	text := strings.ReplaceAll(string(content), "\r\n", "\n")
	for i := 0; i < len(changes); i += 2 {
		require.Contains(m.t, text, changes[i])
		text = strings.ReplaceAll(text, changes[i], changes[i+1])
	}
	return text
}

// sale is BNK1's MT543, and purchase BNK2's sese.023.
func (m *market) sale(changes ...string) string { return m.sample("mt543.fin", changes...) }

func (m *market) purchase(changes ...string) string {
	return m.sample("sese023.xml", append([]string{
		"SALE-1", "BUY-1", "DELI", "RECE", "RcvgSttlmPties", "DlvrgSttlmPties", "CRDT", "DBIT",
		"BNKBDZALXXX", "BNKADZALXXX", "<Id>BNK2</Id>", "<Id>BNK1</Id>", "BNK1/clients", "BNK2",
	}, changes...)...)
}

var betweenTags = regexp.MustCompile(`>\s+<`)

// keep notes a message for validation, and gives it without its layout.
func (m *market) keep(message string) string {
	if strings.HasPrefix(message, "<") {
		m.emitted = append(m.emitted, message)
	}
	return strings.ReplaceAll(betweenTags.ReplaceAllString(message, "><"), "\r\n", "\n")
}

func (m *market) says(message string, words ...string) {
	m.t.Helper()
	for _, word := range words {
		require.Contains(m.t, message, word)
	}
}

// send asserts the status of the answer to a message, and that the answer has the words.
func (m *market) send(c *Caller, message string, status int, words ...string) {
	m.t.Helper()
	m.says(m.keep(string(c.Upload("POST /v1/messages?all_types=true", "text/plain", []byte(message)).Want(status).Body)), words...)
}

// sendPlainly is send for a program that does not ask for all types of message.
func (m *market) sendPlainly(c *Caller, message string, status int, words ...string) {
	m.t.Helper()
	m.says(m.keep(string(c.Upload("POST /v1/messages", "text/plain", []byte(message)).Want(status).Body)), words...)
}

func (m *market) fetch(c *Caller, path string, words ...string) {
	m.t.Helper()
	m.says(m.keep(string(c.Get(path).Want(http.StatusOK).Body)), words...)
}

// feed gives a member's messages of one type.
func (m *market) feed(c *Caller, standard, kind string) (found []string) {
	m.t.Helper()
	for _, advice := range List[messages.Advice](c, "/v1/messages?all_types=true&standard="+standard) {
		if content := m.keep(advice.Content); strings.HasPrefix(advice.Type, kind) {
			found = append(found, content)
		}
	}
	require.NotEmpty(m.t, found, kind)
	return found
}

func last(messages []string) string { return messages[len(messages)-1] }

var definition = regexp.MustCompile(`xsd:([a-z]+(?:\.\d+)+)"`)

// validate checks all the XML emitted against its schemas, and that it was of these kinds.
func (m *market) validate(kinds ...string) {
	m.t.Run("the XML is valid", func(t *testing.T) {
		schemas := sharedtest.Path(t, "iso/xsd")
		if _, err := exec.LookPath("xmllint"); err != nil {
			t.Skip("xmllint is not installed")
		}
		dir, files := t.TempDir(), map[string][]string{}
		for i, message := range m.emitted {
			path, kind := filepath.Join(dir, fmt.Sprint(i)), definition.FindStringSubmatch(message)[1]
			require.NoError(t, os.WriteFile(path, []byte(message), 0o600))
			files[kind] = append(files[kind], path)
		}
		var seen []string
		for kind, paths := range files {
			args := append([]string{"--noout", "--nonet", "--schema", filepath.Join(schemas, kind+".xsd")}, paths...)
			report, err := exec.CommandContext(t.Context(), "xmllint", args...).CombinedOutput()
			require.NoError(t, err, "%s", report)
			seen = append(seen, kind[:len("sese.024")])
		}
		require.ElementsMatch(t, kinds, seen)
	})
}
