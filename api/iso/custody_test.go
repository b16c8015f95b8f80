package iso

import (
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"csd/internal/sharedtest"
)

const (
	mt530   = "mt530.fin"
	mt565   = "mt565.fin"
	seev033 = "seev033.xml"
)

func TestThePublishedElectionIsRead(t *testing.T) {
	content, err := os.ReadFile(sharedtest.Path(t, "iso/custody/seev.033.001.12_iso-mdr.xml"))
	require.NoError(t, err)
	m, err := Read(content)
	require.NoError(t, err)
	require.Equal(t, []string{"DIVGLAX123", "DVOP", "98-0112441-05"}, []string{m.Event, m.EventType, m.Account})
	require.Equal(t, &Election{ISIN: "GB0007123466", OptionNumber: "002", Option: "SECU", Quantity: Quantity{"80000", Unit}}, m.Election)
}

func TestAnMT530SaysWhatASese030Does(t *testing.T) {
	for change, want := range map[string]Modification{
		"SETT//NPRE": {Hold: new(true)},
		"SETT//YPRE": {Hold: new(false)},
		"PRIR//0001": {Priority: High},
		"PRTL//PART": {Partial: new(true)},
		"LINK//LINK\n:16R:LINK\n:20C::PREV//OTHER\n:16S:LINK": {Link: []string{"OTHER"}},
	} {
		m, err := Read([]byte(edited(t, mt530, "SETT//NPRE", change)))
		require.NoError(t, err)
		want.Target = "SALE-1"
		require.Equal(t, []Modification{want}, m.Modifications)
	}
	m, err := Read([]byte(edited(t, mt530, "SETT//NPRE", "BORR//YBOR")))
	require.NoError(t, err)
	require.Len(t, m.Unsupported, 1)
}

func TestAFileIsSplitIntoItsMessages(t *testing.T) {
	mt, xml := edited(t, mt543), edited(t, sese023)
	_, bare, _ := strings.Cut(xml, "?>")
	headed := appHdr(fromBIC, "") + bare
	namespace := `xmlns="urn:iso:std:iso:20022:tech:xsd:sese.023.001.11"`
	unqualified := strings.Replace(bare, namespace, "", 1)
	// Each message is read (y) or refused (n).
	for file, want := range map[string]string{
		mt:                               "y",
		mt + "\r\n$\r\n" + mt + "$":      "yy",
		"\x01" + mt + "\x03\x01" + mt:    "yy",
		mt + "{1:F21A}{4:{451:0}}" + mt:  "yy",
		mt + "$" + mt + "$" + mt[:200]:   "yyn",
		mt + "$" + mt + "${":             "yyn",
		mt[:200] + "\n$\n" + mt:          "ny",
		xml + xml:                        "yy",
		xml + xml + xml[:300]:            "yyn",
		"<F>" + headed + headed + "</F>": "yy",
		"<F>" + headed + headed:          "yyn",
		"<F>" + headed:                   "n",
		"<!DOCTYPE F><F>" + bare + bare:  "n",
		"<F " + namespace + ">" + unqualified + unqualified + "</F>": "yy",
	} {
		var got string
		for _, part := range SplitFile([]byte(file)) {
			_, err := Read(part)
			got += either(err == nil, "y", "n")
		}
		require.Equal(t, want, got, file)
	}
}

func FuzzReadModification(f *testing.F) {
	f.Add(edited(f, mt530))
	f.Add(edited(f, mt530, "SETT//NPRE", "LINK//UNLK\n:16R:LINK\n:22F::LINK//WITH\n:20C::PREV//B\n:16S:LINK"))
	f.Fuzz(readsOrRejects)
}

func FuzzReadElection(f *testing.F) {
	f.Add(edited(f, mt565))
	f.Add(edited(f, mt565, "NEWM", "CANC", "QINS", "QREC"))
	f.Add(edited(f, seev033))
	f.Fuzz(func(t *testing.T, text string) {
		readsOrRejects(t, text)
		m, err := Read([]byte(text))
		if refused, ok := errors.AsType[*Error](err); ok {
			wellFormedMT(t, write(t, MT, address(), ElectionStatus{refused.Heading, Rejected.Because(refused.Reason)}).Pages[0])
		} else if m.Function == Elect {
			require.NotEmpty(t, m.Event)
			require.NotEmpty(t, m.Election.Option)
		}
	})
}

func FuzzSplitFile(f *testing.F) {
	f.Add(edited(f, mt530) + "$" + edited(f, mt565))
	f.Add(`<F xmlns:a="b">` + appHdr(fromBIC, "") + edited(f, seev033) + edited(f, sese030) + "</F>")
	f.Fuzz(func(t *testing.T, text string) {
		parts := SplitFile([]byte(text))
		require.NotEmpty(t, parts)
		for _, part := range parts {
			readsOrRejects(t, string(part))
		}
	})
}
