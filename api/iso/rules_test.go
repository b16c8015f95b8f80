package iso

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAnAllegementNamesBothSides(t *testing.T) {
	for direction, want := range map[Direction]string{
		Deliver: `(?s)<DlvrgSttlmPties>.*BNKADZAL001.*<RcvgSttlmPties>.*BNK2`,
		Receive: `(?s)<DlvrgSttlmPties>.*BNK2.*<RcvgSttlmPties>.*BNKADZAL001`,
	} {
		a := Allegement{Transaction: delivery()}
		a.Transaction.Direction = direction
		assert.Regexp(t, want, string(write(t, XML, address(), a).Content()))
		assert.Regexp(t, want, string(write(t, XML, address(), AllegementRemoval{Allegement: a}).Content()))
	}
}

func TestADistributionKeepsItsOptionNumber(t *testing.T) {
	rights := Proceeds{Event: Event{Kind: RightsIssue, Security: example, PaymentDate: today}, Distribution: true}
	for _, d := range []Document{Preview{Proceeds: rights}, rights, ProceedsReversal{rights, "C1", today}} {
		assert.Regexp(t, `<OptnNb>\s*(<Nb>)?999<`, string(write(t, XML, address(), d).Content()))
		assert.Contains(t, string(write(t, MT, address(), d).Content()), "CAON//999")
	}
}

func TestWhatAnMT530OrAnMT565AddsIsNotIgnored(t *testing.T) {
	for _, c := range []struct{ sample, after, added, want string }{
		{mt565, "UNIT/4,", ":36B::RDUQ//UNIT/1,", "RDUQ"},
		{mt565, "UNIT/4,", ":36B::QOVE//UNIT/1,", "QOVE"},
		{mt565, "UNIT/4,", ":92A::OVEP//10,", "OVEP"},
		{mt530, "SETT//NPRE", ":22F::LINK//LINK", "names no instruction"},
		{mt530, ":16S:REQD", ":16R:ADDINFO\n:16R:STAT\n:25D::IPRC//REJT\n:16S:STAT\n:16S:ADDINFO", "STAT"},
	} {
		unsupported := read(t, edited(t, c.sample, c.after, c.after+"\n"+c.added)).Unsupported
		if assert.Len(t, unsupported, 1, c.added) {
			assert.Contains(t, unsupported[0], c.want)
		}
	}
}
