package iso

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"csd/api/iso/internal/fin"
	"csd/api/iso/internal/xmltree"
	"csd/internal/calendar"
	"csd/internal/money"
	"csd/internal/problem"
	"csd/internal/sharedtest"
)

var (
	today   = calendar.MustParse("2026-07-30")
	example = Security{"US0378331005", "Société Exemple"}

	hostile = []string{
		"SALE-1", "", " ", "بنك الجزائر الخارجي", "a//b", "/lead/", ":16S:GENL", "-}", "x\r\n-}{5:}\r\n:20C::SEME//X",
		`<a b="c">&amp;]]>`, "nul\x00\x1b\uFFFE\xff", "\u0301", "0198c5f2-7c1a-7def-8a3b-5f6e7d8c9b0a",
		strings.Repeat("é", 35), strings.Repeat("-", 35) + strings.Repeat(":", 300), strings.Repeat("😀 ", 300),
	}
)

func address() Address {
	return Address{
		Reference:  "OUT-1",
		Depository: Party{BIC: "DEPODZAL"},
		Member:     Party{BIC: "BNKADZAL001", Code: "BNK1"},
		Time:       time.Date(2026, 7, 30, 10, 15, 0, 0, time.UTC),
	}
}

func delivery() Transaction {
	return Transaction{
		Account: Account{Member: "BNK1", Category: "clients", Form: "bearer"}, Direction: Deliver, Security: example, Quantity: 100,
		Amount: Cash{"50500.20", "DZD"}, TradeDate: today - 3, SettlementDate: today, Counterparty: Party{Code: "BNK2"},
	}
}

func write(t *testing.T, standard Standard, a Address, d Document) Output {
	t.Helper()
	out, err := Write(standard, a, d)
	require.NoError(t, err)
	return out
}

// documents gives one of each kind, with text in every place that a user fills.
func documents(text string) []Document {
	security, account, cash := Security{example.ISIN, text}, Account{Member: text}, Cash{"19.99", "DZD"}
	t := delivery()
	t.Security, t.Account, t.Counterparty = security, account, Party{Code: text}
	reasons := make([]Reason, 20)
	for i := range reasons {
		reasons[i] = Reason{Other, text}
	}
	event := Event{ID: text, Kind: CashDividend, Security: security, PaymentDate: today, AmountPerUnit: cash}
	paid := Proceeds{Event: event, Account: account, Eligible: 1, Date: today, Cash: cash, Gross: cash, Tax: cash}
	return []Document{
		Status{text, text, text, []State{Pending.Because(reasons...), Unmatched.Because(reasons...), Accepted.Because(reasons...)}, &t},
		CancellationStatus{text, text, Rejected.Because(reasons[0])},
		Confirmation{text, text, t, today, 10, 20},
		Holdings{account, today, []Position{{security, 10, 4}, {security, 0, 0}}},
		Postings{account, today - 7, today, []Activity{{security, 5, []Movement{{Reference: text, Quantity: -5, Amount: cash}}}, {Security: security}}},
		Notification{Event: event},
		Proceeds{Event: event, Account: account, Eligible: 1, Cash: cash, Gross: cash, Tax: Cash{"0.00", "DZD"}},
		Preview{paid, text},
		ProceedsReversal{paid, text, today},
		EventCancellation{event, text, true, text},
		Allegement{text, text, t, text, today, cash, true},
		AllegementRemoval{Allegement{text, text, t, text, today, cash, true}, true},
		PendingTransactions{account, today, []Status{{text, "", text, []State{Matched.Because(), Failing.Because(reasons...)}, &t}}},
		ModificationStatus{text, Rejected.Because(reasons...)},
		ElectionStatus{Heading{Reference: text, Event: text, EventType: text}, Rejected.Because(reasons...)},
	}
}

// variants gives every stage with every reason, every operation, and every kind of event.
func variants() []Document {
	all := []Document{Holdings{Date: today}, Postings{From: today, To: today}, PendingTransactions{Date: today}}
	reasons := func(form stageForm) []State {
		states := []State{form.stage.Because()}
		for code := range strings.FieldsSeq(form.reasons + " ZZZZ") {
			states = append(states, form.stage.Because(Reason{Code: Code(code)}))
		}
		return states
	}
	for _, form := range instructionStages {
		for _, state := range reasons(form) {
			all = append(all, Status{States: []State{state}})
		}
	}
	for _, form := range cancellationStages {
		for _, state := range reasons(form) {
			all = append(all, CancellationStatus{State: state})
		}
	}
	for _, form := range modificationStages {
		for _, state := range reasons(form) {
			all = append(all, ModificationStatus{State: state})
		}
	}
	for _, form := range electionStages {
		for _, state := range reasons(form) {
			all = append(all, ElectionStatus{State: state})
		}
	}
	for _, code := range citableEvents {
		all = append(all, ElectionStatus{Heading{EventType: code}, Accepted.Because()})
	}
	for operation := range operationCodes {
		for i := range 4 {
			t := either(i < 2, delivery(), Transaction{Security: example, Quantity: 1, SettlementDate: today})
			t.Operation, t.Direction = operation, either(i%2 == 0, Deliver, Receive)
			t.Par = either(i == 0, money.Figure("1000.5"), "")
			movement := Movement{Quantity: either(t.Direction == Deliver, int64(-1), 1), Operation: operation}
			all = append(all,
				Status{States: []State{Matched.Because()}, Transaction: &t},
				Allegement{Transaction: t},
				AllegementRemoval{Allegement: Allegement{Transaction: t}},
				PendingTransactions{Date: today, Transactions: []Status{{States: []State{Unmatched.Because()}, Transaction: &t}}},
				Confirmation{Transaction: t, Settled: today},
				Confirmation{Transaction: t, Settled: today, Previous: 5},
				Postings{From: today, To: today, Securities: []Activity{{example, 1, []Movement{movement}}}})
		}
	}
	for kind, form := range eventForms {
		e := Event{ID: "E1", Kind: kind, Security: example, ExDate: today - 2, RecordDate: today - 1, PaymentDate: today}
		if form.option == "CASH" {
			e.AmountPerUnit = Cash{"12.123456789", "XOF"}
		} else {
			e.New, e.Old = 3, 2
		}
		elective := e
		elective.Deadline, elective.Price, elective.NewSecurity = today, Cash{"500", "XOF"}, Security{ISIN: "AU0000XVGZA3"}
		elective.Rights = either(kind == RightsIssue, elective.NewSecurity, Security{})
		moved := Proceeds{Event: elective, Securities: []SecurityMovement{{example, -2}, {example, 3}}, Distribution: kind == RightsIssue}
		all = append(all, moved, Notification{Event: e}, Notification{elective, true, "N1"},
			Preview{Proceeds: moved}, ProceedsReversal{moved, "C1", today}, EventCancellation{Event: elective},
			Proceeds{Event: e, Securities: []SecurityMovement{{example, -2}, {example, 3}}, Paid: Cash{"1500", "XOF"}})
	}
	return all
}

// everything writes all the variants and all the hostile texts.
func everything(t *testing.T, standard Standard) []Output {
	var all []Output
	for _, d := range variants() {
		all = append(all, write(t, standard, address(), d))
	}
	for _, text := range hostile {
		party := Party{BIC: text, Code: text, Name: text}
		for _, d := range documents(text) {
			all = append(all, write(t, standard, Address{Reference: text, Depository: party, Member: party}, d))
		}
	}
	return all
}

func TestXMLIsWellFormed(t *testing.T) {
	for _, out := range everything(t, XML) {
		tree, err := xmltree.Parse(string(out.Pages[0]))
		require.NoError(t, err)
		require.Equal(t, "urn:iso:std:iso:20022:tech:xsd:"+out.Type, tree.Children[0].Space)
	}
}

func TestXMLValidatesAgainstTheSchemas(t *testing.T) {
	schemas := sharedtest.Path(t, "iso/xsd")
	if _, err := exec.LookPath("xmllint"); err != nil {
		t.Skip("xmllint is not installed")
	}
	dir, files := t.TempDir(), map[string][]string{}
	for i, out := range everything(t, XML) {
		path := filepath.Join(dir, strconv.Itoa(i))
		require.NoError(t, os.WriteFile(path, out.Pages[0], 0o600))
		files[out.Type] = append(files[out.Type], path)
	}
	require.Len(t, files, 15)
	for i, a := range []Address{address(), {}} {
		headed := string(write(t, XML, a, Holdings{Date: today}).WithHeader().Content())
		path := filepath.Join(dir, fmt.Sprint("header", i))
		require.NoError(t, os.WriteFile(path, []byte(regexp.MustCompile(`(?s)<AppHdr.*</AppHdr>`).FindString(headed)), 0o600))
		files["head.001.001.02"] = append(files["head.001.001.02"], path)
	}
	files["sese.023.001.11"] = []string{"testdata/" + sese023}
	files["sese.020.001.07"] = []string{"testdata/" + sese020}
	files["sese.030.001.09"] = []string{"testdata/" + sese030}
	for definition, paths := range files {
		args := append([]string{"--noout", "--nonet", "--schema", filepath.Join(schemas, definition+".xsd")}, paths...)
		report, err := exec.CommandContext(t.Context(), "xmllint", args...).CombinedOutput()
		require.NoError(t, err, "%s", regexp.MustCompile(`.* validates\n`).ReplaceAll(report, nil))
		t.Logf("%s: %d valid", definition, len(paths))
	}
}

// mtField is the format of each field that is written, with CRLF as "\n".
var mtField = regexp.MustCompile(`^(?:` + strings.NewReplacer(
	"Q", `:[A-Z]{4}`, "X", `[a-zA-Z0-9/?:().,'+ -]`, "MORE", `(?:\n[a-zA-Z0-9/?().,'+][a-zA-Z0-9/?:().,'+ -]{0,34})`,
).Replace(`16[RS]:[A-Z]+|20C:Q//X{1,16}|23G:[A-Z]{4}|(?:22[FH]|24B|25D):Q/[A-Z]{0,8}/[A-Z]{4}|17B:Q//[YN]|28E:\d{1,5}/[A-Z]{4}|`+
	`98A:Q//\d{8}|98C:Q//\d{14}|69A:Q//\d{8}/\d{8}|(?:36B|93B):Q//(?:UNIT/\d+,|FAMT/\d+,\d*)|35B:ISIN \w{12}MORE{0,4}|`+
	`(?:19[AB]:Q//|92F:Q//|90B:Q//ACTU/)[A-Z]{3}\d+,\d*|92D:Q//\d+,/\d+,|13A:Q//\w{3}|97C:Q//GENR|`+
	`97A:Q//X{1,35}|95P:Q//\w{8,11}|95R:Q/\w{4}/X{1,34}|95[P-R]:Q//X{1,35}MORE{0,3}|70D:Q//X{1,35}MORE{0,5}|70E:Q//X{1,35}MORE{0,9}`) + `)$`)

var mtFrame = regexp.MustCompile(`(?s)^\{1:F01\w{12}\d{10}\}\{2:I5\d\d\w{12}N\}\{4:(\r\n:.*\r\n-)\}$`)

func wellFormedMT(t *testing.T, page []byte) *fin.Sequence {
	t.Helper()
	frame := mtFrame.FindSubmatch(page)
	require.NotNil(t, frame, "%s", page)
	require.LessOrEqual(t, len(frame[1]), fin.MaxLength)
	text := strings.TrimSuffix(string(frame[1]), "\r\n-")
	require.Equal(t, strings.Count(text, "\n"), strings.Count(text, "\r\n"))
	for _, field := range strings.Split(strings.ReplaceAll(text, "\r\n", "\n"), "\n:")[1:] {
		require.True(t, mtField.MatchString(field), "field %q", field)
		if reference, found := strings.CutPrefix(field, "20C::"); found {
			require.NotContains(t, reference[5:]+"/", "//")
		}
	}
	message, err := fin.Parse(string(page))
	require.NoError(t, err)
	return message.Text
}

func TestMTKeepsToItsFormats(t *testing.T) {
	types := map[string]Standard{}
	for _, out := range everything(t, MT) {
		if types[out.Type] = out.Standard; out.Standard == MT {
			wellFormedMT(t, out.Pages[0])
		}
	}
	require.Equal(t, map[string]Standard{
		"MT535": MT, "MT536": MT, "MT544": MT, "MT545": MT, "MT546": MT, "MT547": MT, "MT548": MT,
		"MT537": MT, "MT564": MT, "MT566": MT, "MT567": MT, "MT578": MT,
	}, types)
}

func TestPartialConfirmationInMT(t *testing.T) {
	out := write(t, MT, address(), Confirmation{"SALE-1", "42", delivery(), today + 1, 10, 20})
	require.Equal(t, strings.ReplaceAll(`{1:F01DEPODZALAXXX0000000000}{2:I547BNKADZALX001N}{4:
:16R:GENL
:20C::SEME//OUT-1
:23G:NEWM
:98C::PREP//20260730101500
:22F::PARS//PAIN
:16R:LINK
:20C::RELA//SALE-1
:16S:LINK
:16R:LINK
:20C::MITI//42
:16S:LINK
:16S:GENL
:16R:TRADDET
:98A::ESET//20260731
:98A::SETT//20260730
:98A::TRAD//20260727
:35B:ISIN US0378331005
Societe Exemple
:16S:TRADDET
:16R:FIAC
:36B::ESTT//UNIT/100,
:36B::PSTT//UNIT/10,
:36B::RSTT//UNIT/20,
:97A::SAFE//BNK1/clients/bearer
:16S:FIAC
:16R:SETDET
:22F::SETR//TRAD
:16R:SETPRTY
:95R::REAG/DEPO/BNK2
:16S:SETPRTY
:16R:SETPRTY
:95P::PSET//DEPODZAL
:16S:SETPRTY
:16R:AMT
:19A::ESTT//DZD50500,2
:16S:AMT
:16S:SETDET
-}`, "\n", "\r\n"), string(out.Pages[0]))
}

func TestWhatIsSaid(t *testing.T) {
	repo := delivery()
	repo.Operation, repo.Direction, repo.ReturnLeg = Repo, Receive, true
	split := Event{ID: "E1", Kind: Split, Security: example, PaymentDate: today, New: 5, Old: 1}
	for _, c := range []struct {
		document Document
		xml      map[string]string
		mt       []string
	}{
		{
			Status{Reference: "بيع-1", States: []State{Failing.Because(Reason{Code: CounterpartyLacksCash}), Matched.Because()}},
			map[string]string{"TxId/AcctOwnrTxId": "بيع-1", "MtchgSts/Mtchd": "", "SttlmSts/Flng/Rsn/Cd/Cd": "CMON"},
			[]string{":25D::MTCH//MACH", ":25D::SETT//PENF", ":24B::PENF//CMON", "RELA//" + MTReference("بيع-1")},
		},
		{
			Status{States: []State{Rejected.Because(Reason{LacksCash, "no cash"})}},
			map[string]string{"TxId/AcctOwnrTxId": "NONREF", "PrcgSts/Rjctd/Rsn/Cd/Cd": "OTHR", "PrcgSts/Rjctd/Rsn/AddtlRsnInf": "no cash"},
			[]string{":25D::IPRC//REJT", ":24B::REJT//NARR", ":70D::REAS//no cash"},
		},
		{
			CancellationStatus{"CXL-1", "SALE-1", Denied.Because(Reason{Code: AlreadySettled})},
			map[string]string{"CxlReqRef": "CXL-1", "TxId/AcctOwnrTxId/OthrTxId/Id": "SALE-1", "PrcgSts/Dnd/Rsn/Cd/Cd": "DSET"},
			[]string{":23G:CAST", "RELA//CXL-1", ":25D::CPRC//DEND", ":24B::DEND//DSET"},
		},
		{
			Confirmation{Transaction: repo, Settled: today, Previous: 7},
			map[string]string{
				"SttlmParams/SctiesTxTp/Cd": "REPU", "SttldAmt/CdtDbtInd": "DBIT", "SttldAmt/Amt": "50500.20",
				"AddtlParams/PrtlSttlm": "PARC", "DlvrgSttlmPties/Pty1/Id/PrtryId/Id": "BNK2",
			},
			[]string{"{2:I545", "SETR//REPU", "PARS//PARC", ":95R::DEAG/DEPO/BNK2"},
		},
		{
			Holdings{Date: today, Positions: []Position{{example, 10, 4}}},
			map[string]string{"BalForAcct/AggtBal/Qty/Qty/Qty/Unit": "10", "BalForAcct/AvlblBal/Qty/Qty/Unit": "6"},
			[]string{"1/ONLY", "AGGR//UNIT/10,", "AVAI//UNIT/6,", "NAVL//UNIT/4,"},
		},
		{
			Postings{From: today, To: today, Securities: []Activity{{example, 10, []Movement{{Quantity: -3}}}}},
			map[string]string{"FinInstrmDtls/ClsgBal/ClsgBal/Fnl/Qty/Unit": "7", "FinInstrmDtls/Tx/TxDtls/SctiesMvmntTp": "DELI"},
			[]string{"FIOP//UNIT/10,", "FICL//UNIT/7,", "PSTA//UNIT/3,", "REDE//DELI", "PAYM//FREE"},
		},
		{
			Notification{Event: split},
			map[string]string{"CorpActnGnlInf/EvtTp/Cd": "SPLF", "CorpActnOptnDtls/SctiesMvmntDtls/RateDtls/NewToOd/QtyToQty/Qty1": "5"},
			nil,
		},
	} {
		tree, err := xmltree.Parse(string(write(t, XML, address(), c.document).Pages[0]))
		require.NoError(t, err)
		for path, want := range c.xml {
			found := tree.Children[0].Children[0].All(path)
			require.Len(t, found, 1, path)
			require.Equal(t, want, found[0].Text, path)
		}
		for _, want := range c.mt {
			require.Contains(t, string(write(t, MT, address(), c.document).Pages[0]), want)
		}
	}
}

func TestAmountsAreWrittenExactly(t *testing.T) {
	confirmation := func(figure money.Figure) Confirmation {
		c := Confirmation{Transaction: delivery(), Settled: today}
		c.Transaction.Amount.Figure = figure
		return c
	}
	for figure, mt := range map[money.Figure]string{"33.95": "33,95", "19.99": "19,99", "1252363.25": "1252363,25", "10000000000000.00": "10000000000000,"} {
		require.Contains(t, string(write(t, XML, address(), confirmation(figure)).Pages[0]), `"DZD">`+string(figure)+"<")
		require.Contains(t, string(write(t, MT, address(), confirmation(figure)).Pages[0]), "//DZD"+mt+"\r\n")
	}
	_, err := Write(MT, address(), confirmation("1000000000000.01"))
	require.Equal(t, problem.Invalid, problem.TypeOf(err))
}

func TestIncompleteDocumentsAreNotWritten(t *testing.T) {
	for _, d := range []Document{
		Status{},
		Status{States: []State{{Stage: Matched}, {Stage: Unmatched}}},
		CancellationStatus{State: Matched.Because()},
		Confirmation{Transaction: delivery()},
		Holdings{Date: today, Positions: []Position{{example, -1, 0}}},
		Notification{},
	} {
		for _, standard := range []Standard{XML, MT} {
			_, err := Write(standard, address(), d)
			require.Error(t, err, "%+v", d)
		}
	}
}

func TestMTReferencesStayDistinct(t *testing.T) {
	require.Equal(t, "2026/07/30-1 (A)", MTReference("2026/07/30-1 (A)"))
	require.Equal(t, "VENTE+F26DGDBHQG", MTReference("VENTE-2026-07-30-1"))
	seen := map[string]bool{}
	for _, reference := range append([]string{"بيع-1", "شرا-1", "VENTE-2026-07-30-1", "VENTE-2026-07-30-2", "a_b", "a.b"}, hostile...) {
		short := MTReference(reference)
		require.True(t, fitsMT(short, maxMTReference), short)
		require.False(t, seen[short], short)
		seen[short] = true
	}
}

func TestStatementsArePaged(t *testing.T) {
	holdings, postings := Holdings{Date: today}, Postings{From: today, To: today}
	for i := range 300 {
		holdings.Positions = append(holdings.Positions, Position{example, int64(i), 0})
	}
	for _, count := range []int{1, 150, 2, 40, 39, 1} {
		a := Activity{Security: Security{example.ISIN, strings.Repeat("N", 200)}, Opening: 1e13}
		for i := range count {
			a.Movements = append(a.Movements, Movement{Reference: fmt.Sprint(hostile[i%len(hostile)], i), Quantity: 1})
		}
		postings.Securities = append(postings.Securities, a)
	}
	require.Len(t, pagedSecurities(t, holdings), 300)

	var balance int64
	var movements, closings int
	for _, s := range pagedSecurities(t, postings) {
		opening, closing := s.Fields[1], s.Fields[2]
		if opening.Qualifier == "FIOP" {
			balance = 1e13
		}
		require.Equal(t, fmt.Sprintf("UNIT/%d,", balance), opening.Value)
		balance, movements = balance+int64(len(s.Sequences)), movements+len(s.Sequences)
		require.Equal(t, fmt.Sprintf("UNIT/%d,", balance), closing.Value)
		closings += len(s.Find("93B", "FICL"))
	}
	require.Equal(t, []int{233, 6}, []int{movements, closings})
}

// pagedSecurities checks a statement's pages, and gives their FIN sequences.
func pagedSecurities(t *testing.T, d Document) (securities []*fin.Sequence) {
	pages := write(t, MT, address(), d).Pages
	require.Greater(t, len(pages), 2)
	references := map[string]bool{}
	for i, page := range pages {
		text := wellFormedMT(t, page)
		general := text.All("GENL")[0]
		require.Equal(t, fmt.Sprintf("%d/%s", i+1, either(i == len(pages)-1, "LAST", "MORE")), general.Fields[0].Value)
		references[general.Fields[1].Value] = true
		securities = append(securities, text.All("SUBSAFE")[0].All("FIN")...)
	}
	require.Len(t, references, len(pages))
	return securities
}
