<?xml version="1.0" encoding="UTF-8"?>
<Document xmlns="urn:iso:std:iso:20022:tech:xsd:seev.033.001.12">
  <CorpActnInstr>
    <CorpActnGnlInf><CorpActnEvtId>EVENT-1</CorpActnEvtId><EvtTp><Cd>RHTS</Cd></EvtTp></CorpActnGnlInf>
    <AcctDtls><SfkpgAcct>BNK1</SfkpgAcct></AcctDtls>
    <CorpActnInstr>
      <OptnNb><Nb>001</Nb></OptnNb>
      <OptnTp><Cd>EXER</Cd></OptnTp>
      <SctiesQtyOrInstdAmt><SctiesQty><InstdQty><Qty><Unit>6</Unit></Qty></InstdQty></SctiesQty></SctiesQtyOrInstdAmt>
    </CorpActnInstr>
  </CorpActnInstr>
</Document>
