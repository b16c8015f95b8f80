package demo

import (
	"cmp"
	"fmt"

	"csd/accounts"
	"csd/internal/money"
)

const creditNotice = `<?xml version="1.0" encoding="UTF-8"?>
<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.054.001.08">
  <BkToCstmrDbtCdtNtfctn>
    <GrpHdr><MsgId>%[1]s</MsgId><CreDtTm>%[2]sT08:00:00</CreDtTm></GrpHdr>
    <Ntfctn>
      <Id>%[1]s</Id>
      <Acct><Id><Othr><Id>%[3]s</Id></Othr></Id></Acct>
      <Ntry>
        <Amt Ccy="%[4]s">%[5]s</Amt>
        <CdtDbtInd>CRDT</CdtDbtInd>
        <Sts><Cd>BOOK</Cd></Sts>
        <ValDt><Dt>%[2]s</Dt></ValDt>
        <AcctSvcrRef>%[1]s</AcctSvcrRef>
        <BkTxCd><Prtry><Cd>FUNDING</Cd></Prtry></BkTxCd>
      </Ntry>
    </Ntfctn>
  </BkToCstmrDbtCdtNtfctn>
</Document>
`

// notifyCredit has the central bank say, by a camt.054, that it has set cash aside for a member.
func (w *week) notifyCredit(member accounts.Code, amount money.Figure) {
	if w.err != nil {
		return
	}
	notice := fmt.Appendf(nil, creditNotice, w.reference("FUND"), w.today, member, w.rules.Currency.Code, amount)
	answer, err := w.centralBank.Send(w.ctx, "POST /v1/messages", "application/xml", notice)
	w.err = cmp.Or(err, answer.Err())
}
