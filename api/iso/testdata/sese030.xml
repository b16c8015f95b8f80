<Document xmlns="urn:iso:std:iso:20022:tech:xsd:sese.030.001.09">
  <SctiesSttlmCondsModReq>
    <SfkpgAcct><Id>BNK1/clients</Id></SfkpgAcct>
    <ReqDtls>
      <Ref><AcctOwnrTxId>SALE-1</AcctOwnrTxId></Ref>
      <Prty><Nmrc>0003</Nmrc></Prty>
      <PrtlSttlmInd>PART</PrtlSttlmInd>
      <HldInd><Ind>false</Ind></HldInd>
    </ReqDtls>
    <ReqDtls>
      <Ref><AcctOwnrTxId>SALE-2</AcctOwnrTxId></Ref>
      <Lkg><Cd>LINK</Cd></Lkg>
      <Lnkgs><PrcgPos><Cd>WITH</Cd></PrcgPos><Ref><SctiesSttlmTxId>SALE-1</SctiesSttlmTxId></Ref></Lnkgs>
    </ReqDtls>
  </SctiesSttlmCondsModReq>
</Document>
