<?xml version="1.0" encoding="UTF-8"?>
<Document xmlns="urn:iso:std:iso:20022:tech:xsd:sese.023.001.11">
  <SctiesSttlmTxInstr>
    <TxId>SALE-1</TxId>
    <SttlmTpAndAddtlParams>
      <SctiesMvmntTp>DELI</SctiesMvmntTp>
      <Pmt>APMT</Pmt>
      <CmonId>DEAL-7</CmonId>
    </SttlmTpAndAddtlParams>
    <TradDtls>
      <TradDt><Dt><Dt>2026-07-27</Dt></Dt></TradDt>
      <SttlmDt><Dt><Dt>2026-07-30</Dt></Dt></SttlmDt>
    </TradDtls>
    <FinInstrmId><ISIN>US0378331005</ISIN><Desc>Société Exemple</Desc></FinInstrmId>
    <QtyAndAcctDtls>
      <SttlmQty><Qty><Unit>100</Unit></Qty></SttlmQty>
      <SfkpgAcct><Id>BNK1/clients</Id></SfkpgAcct>
    </QtyAndAcctDtls>
    <SttlmParams>
      <SctiesTxTp><Cd>TRAD</Cd></SctiesTxTp>
    </SttlmParams>
    <RcvgSttlmPties>
      <Dpstry><Id><AnyBIC>DEPODZALXXX</AnyBIC></Id></Dpstry>
      <Pty1><Id><AnyBIC>BNKBDZALXXX</AnyBIC></Id><SfkpgAcct><Id>BNK2</Id></SfkpgAcct></Pty1>
    </RcvgSttlmPties>
    <SttlmAmt><Amt Ccy="DZD">50500.25</Amt><CdtDbtInd>CRDT</CdtDbtInd></SttlmAmt>
  </SctiesSttlmTxInstr>
</Document>
