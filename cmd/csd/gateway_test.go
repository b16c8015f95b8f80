package main

import (
	"context"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"csd/accounts"
	"csd/api/messages"
	. "csd/internal/csdtest"
)

// desk is a bank's software, which knows only two folders. It removes each file that it reads.
type desk struct {
	t             *testing.T
	send, receive string
	args          []string
	got           map[string]string
}

func newDesk(t *testing.T, url, token string, flags ...string) *desk {
	d := &desk{t: t, send: t.TempDir(), receive: t.TempDir(), got: map[string]string{}}
	d.args = append([]string{
		"gateway", "--url", url, "--token", token, "--send", d.send, "--receive", d.receive, "--quiet", "1ms", "--interval", "20ms",
	}, flags...)
	return d
}

// start runs the desk's gateway until the test ends.
func (d *desk) start() *desk {
	ctx, stop := context.WithCancel(context.Background())
	ended := make(chan error)
	go func() { ended <- run(ctx, d.args, terminal{io.Discard, io.Discard}) }()
	d.t.Cleanup(func() {
		stop()
		assert.NoError(d.t, <-ended)
	})
	return d
}

func (d *desk) drop(name, content string) {
	require.NoError(d.t, os.WriteFile(filepath.Join(d.send, name), []byte(content), 0o600))
}

// collect gives the contents of all the files received so far whose names match.
func (d *desk) collect(pattern string) (contents []string) {
	files, err := os.ReadDir(d.receive)
	require.NoError(d.t, err)
	for _, f := range files {
		if path := filepath.Join(d.receive, f.Name()); !f.IsDir() {
			content, err := os.ReadFile(path)
			require.NoError(d.t, err)
			require.NoError(d.t, os.Remove(path))
			require.NotContains(d.t, d.got, f.Name(), "it came twice")
			d.got[f.Name()] = string(content)
		}
	}
	wanted := regexp.MustCompile(pattern)
	for name, content := range d.got {
		if wanted.MatchString(name) {
			contents = append(contents, content)
		}
	}
	return contents
}

func (d *desk) await(pattern string, count int) []string {
	d.t.Helper()
	for deadline := time.Now().Add(30 * time.Second); len(d.collect(pattern)) < count; time.Sleep(10 * time.Millisecond) {
		require.True(d.t, time.Now().Before(deadline), "%s did not come: %v", pattern, slices.Sorted(maps.Keys(d.got)))
	}
	return d.collect(pattern)
}

// ask sends a file that must be taken, and gives its answer.
func (d *desk) ask(name, content string) string {
	d.t.Helper()
	d.drop(name, content)
	answer := d.await("^answer-"+name, 1)[0]
	require.Len(d.t, d.collect("^answer-"+name+`.*\.sent\.`), 1, answer)
	return answer
}

func bankMT(kind string, fields ...string) string {
	return "{1:F01BALGDZALAXXX0000000000}{2:I" + kind + "DEPODZALXXXXN}{4:\r\n:" + strings.Join(fields, "\r\n:") + "\r\n-}"
}

func creditMT(reference, account, amount string) string {
	return bankMT("910", "20:"+reference, "21:NONREF", "25:"+account, "32A:260727DZD"+amount)
}

const gatewayArguments = "GATEWAY_TO_KILL"

// TestGatewayToKill is the process that the next test kills.
func TestGatewayToKill(t *testing.T) {
	args := os.Getenv(gatewayArguments)
	if args == "" {
		t.Skip("another test starts this one")
	}
	require.NoError(t, run(t.Context(), strings.Split(args, "\n"), terminal{io.Discard, io.Discard}))
}

func TestAKilledGatewayLosesAndDoublesNothing(t *testing.T) {
	t.Parallel()
	const files, kills = 40, 16
	m := New(t, "sgbv")
	bank := m.Member("BNK1", accounts.Bank)
	m.Fund("BNK1", "1000")

	// Between the two stands a proxy that can be away, and that says when the server has done some work.
	server, err := url.Parse(m.CentralBank.URL)
	require.NoError(t, err)
	var away atomic.Bool
	var turnedAway atomic.Int32
	worked := make(chan string)
	forward := httputil.NewSingleHostReverseProxy(server)
	forward.ErrorHandler = func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) }
	forward.ModifyResponse = func(r *http.Response) error {
		if r.Request.URL.Path == "/v1/messages" {
			select {
			case worked <- r.Request.Method:
			default:
			}
		}
		return nil
	}
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if away.Load() && r.URL.Path == "/v1/messages" {
			turnedAway.Add(1)
			panic(http.ErrAbortHandler)
		}
		forward.ServeHTTP(w, r)
	}))
	t.Cleanup(proxy.Close)

	d := newDesk(t, proxy.URL, m.CentralBank.Token)
	sent := 0
	traffic := func(n int) {
		for range n {
			sent++
			d.drop(fmt.Sprint("N", sent, ".fin"), creditMT(fmt.Sprint("N", sent), "BNK1", "3,"))
			bank.Post("/v1/cash-payments", J{"reference": m.Reference(), "amount": "1"})
		}
	}
	for i := range kills {
		traffic(2)
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestGatewayToKill$")
		child.Env = append(os.Environ(), gatewayArguments+"="+strings.Join(d.args, "\n"))
		require.NoError(t, child.Start())
		timeout := time.After(time.Minute)
		for method := ""; method != []string{http.MethodPost, http.MethodGet}[i%2]; {
			select {
			case method = <-worked:
			case <-timeout:
				require.FailNow(t, "the gateway does no work")
			}
		}
		time.Sleep(rand.N(time.Duration(i+1) * time.Millisecond / 2))
		require.NoError(t, child.Process.Kill())
		require.Error(t, child.Wait())
		d.collect("")
	}

	away.Store(true)
	traffic(files - sent)
	d.start()
	require.Eventually(t, func() bool { return turnedAway.Load() > 4 }, time.Minute, 10*time.Millisecond)
	require.ErrorContains(t, run(t.Context(), d.args, terminal{io.Discard, io.Discard}), "another gateway")
	away.Store(false)

	for n := range files {
		assert.Len(t, d.await(fmt.Sprintf(`^answer-N%d\.fin.*\.sent\.json$`, n+1), 1), 1)
	}
	var want []string
	for _, a := range List[messages.Advice](m.CentralBank, "/v1/messages") {
		want = append(want, a.Content)
	}
	assert.ElementsMatch(t, want, d.await("^feed-", files))
	assert.Len(t, d.got, 2*files)
	assert.Equal(t, "1080.00", m.Cash("BNK1"))
}

func TestAWholeDayByFiles(t *testing.T) {
	t.Parallel()
	m := New(t, "extends = \"sgbv\"\n[settlement]\nevening_sweep = true")
	seller, buyer := m.Member("BNK1", accounts.Bank), m.Member("BNK2", accounts.Bank)
	share := m.Share("500")
	m.Issue(share, "BNK1", 300)
	m.Issuer().Post("/v1/corporate-events", J{
		"reference": "DIV", "isin": share, "kind": "cash_dividend", "amount_per_unit": "10",
		"ex_date": "2026-07-28", "record_date": "2026-07-29", "payment_date": "2026-07-30",
	})
	m.CloseUntil("2026-07-30")

	mt := newDesk(t, seller.URL, seller.Token, "--standard", "iso15022", "--statements", "BNK1").start()
	xml := newDesk(t, buyer.URL, buyer.Token, "--statements", "BNK2").start()
	bank := newDesk(t, m.CentralBank.URL, m.CentralBank.Token).start()

	bank.ask("funding", creditMT("F1", "BNK2", "60000,"))
	bank.ask("dividend", creditMT("F2", IssuerCode, "3000,"))

	sample := func(name string, changes ...string) string {
		content, err := os.ReadFile("../../api/iso/testdata/" + name)
		require.NoError(t, err)
		changes = append(changes, "US0378331005", string(share), "20260727", "20260730", "2026-07-27", "2026-07-30")
		return strings.NewReplacer(changes...).Replace(string(content))
	}
	assert.Contains(t, mt.ask("sale", sample("mt543.fin",
		"BNKADZAL", "XXXXXXXX", "BNK1/clients", "BNK1", ":95P::REAG//BNKBDZALXXX", ":95R::REAG/XCSD/BNK2")), "{2:I548")
	assert.Contains(t, xml.ask("purchase", sample("sese023.xml",
		"DELI", "RECE", "CRDT", "DBIT", "RcvgSttlmPties", "DlvrgSttlmPties", "BNK1/clients", "BNK2", "BNK2", "BNK1",
		"<AnyBIC>BNKBDZALXXX</AnyBIC>", "<PrtryId><Id>BNK1</Id><Issr>XCSD</Issr></PrtryId>")), "<Mtchd>")

	m.Cycle("optimised")
	assert.Contains(t, mt.await("MT547", 1)[0], "DZD50500,25")
	assert.Contains(t, xml.await("sese.025", 1)[0], "50500.25")
	assert.Contains(t, mt.await("MT566", 1)[0], "3000")

	// The central bank keeps its own books from the files alone, in centimes, and answers each.
	books := map[string]int{"BNK2": 6000000, IssuerCode: 300000}
	find := func(pattern, text string) [][]string {
		return regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1)
	}
	centimes := func(match []string) (n int) {
		_, err := fmt.Sscan(match[1]+match[2], &n)
		require.NoError(t, err)
		return n
	}
	settle := func(request string) {
		id := find(`<MsgId>(\w+)`, request)[0][1]
		bank.ask(id, `<Document xmlns="urn:iso:std:iso:20022:tech:xsd:pacs.002.001.10"><FIToFIPmtStsRpt><GrpHdr><MsgId>A`+id+
			`</MsgId></GrpHdr><TxInfAndSts><OrgnlInstrId>`+id+`</OrgnlInstrId><TxSts>ACSC</TxSts></TxInfAndSts></FIToFIPmtStsRpt></Document>`)
	}
	net := bank.await("pacs.029", 1)[0]
	for _, movement := range find(`(?s)"DZD">(\d+)\.(\d+).*?<CdtDbt>(\w+).*?<PtcptAcct>.*?<Id>(\w+)<`, net) {
		books[movement[4]] += centimes(movement) * map[string]int{"CRDT": 1, "DBIT": -1}[movement[3]]
	}
	require.Equal(t, map[string]int{"BNK1": 5350025, "BNK2": 949975, IssuerCode: 0}, books)
	settle(net)
	assert.Empty(t, List[J](m.Operator, "/v1/cycles?unacknowledged=true"))

	m.Close()
	assert.Contains(t, mt.await("^holdings-2026-07-30-BNK1", 1)[0], "UNIT/200,")
	assert.Contains(t, xml.await("^holdings-2026-07-30-BNK2", 1)[0], "<Unit>100</Unit>")
	assert.Contains(t, xml.await("^postings-2026-07-30-BNK2", 1)[0], "SALE-1")
	for _, payment := range bank.await("pacs.009", 2) {
		swept := find(`(?s)"DZD">(\d+)\.(\d+).*?<DbtrAcct>.*?<Id>(\w+)<`, payment)[0]
		account, held := swept[3], books[swept[3]]
		require.Equal(t, held, centimes(swept))
		settle(payment)
		amount := fmt.Sprintf("%d,%02d", held/100, held%100)
		statement := bankMT("950", "20:EVENING", "25:"+account, "28C:1", "60F:C260729DZD0,",
			"61:260730C"+amount+"NTRFNONREF", "61:260730D"+amount+"S202NONREF", "62F:C260730DZD0,")
		assert.Contains(t, bank.ask("statement-"+account, statement), `"agreed":true`)
	}
	assert.Empty(t, List[J](m.Operator, "/v1/cash-payments?unanswered=true"))
}
