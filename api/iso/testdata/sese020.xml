<Document xmlns="urn:iso:std:iso:20022:tech:xsd:sese.020.001.07">
  <SctiesTxCxlReq>
    <AcctOwnrTxId>
      <SctiesSttlmTxId><TxId>SALE-1</TxId><SctiesMvmntTp>DELI</SctiesMvmntTp><Pmt>APMT</Pmt></SctiesSttlmTxId>
    </AcctOwnrTxId>
    <SfkpgAcct><Id>BNK1/clients</Id></SfkpgAcct>
  </SctiesTxCxlReq>
</Document>
