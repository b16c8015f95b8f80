// Settles a trade on a new market, through a client generated from the OpenAPI document:
//
//   npx openapi-typescript openapi.json -o csd.d.ts
//
// It gives no optional field, and casts nothing, so compiling it checks the document's types.
import createClient from "openapi-fetch";
import type { components, paths } from "./csd.js";

declare const process: { env: Record<string, string> };

type Problem = components["schemas"]["problem.Document"];

function connect(token: string) {
  return createClient<paths>({ baseUrl: process.env.CSD_URL, headers: { Authorization: `Bearer ${token}` } });
}

async function must<T>(call: Promise<{ data?: T; error?: Problem }>): Promise<T> {
  const { data, error } = await call;
  if (data === undefined) throw new Error(error?.detail);
  return data;
}

const operator = connect(process.env.CSD_TOKEN);

async function connectAs(body: components["schemas"]["access.Grant"]) {
  const answer = await must(operator.POST("/v1/tokens", { body }));
  if (!("token" in answer)) throw new Error("a second operator must approve");
  return connect(answer.token);
}

const isin = "DZ0000010037";
for (const [code, kind] of [["ISSUER", "issuer"], ["SELLER", "broker"], ["BUYER", "broker"]] as const) {
  await must(operator.POST("/v1/members", { body: { code, name: "Example", kind } }));
}
await must(operator.POST("/v1/securities", {
  body: { isin, symbol: "EXPL", name: "Example Share", kind: "share", issuer: "ISSUER", reference_price: "500" },
}));
await must(operator.POST("/v1/issuances", { body: { reference: "I1", isin, member: "SELLER", quantity: 100 } }));

const centralBank = await connectAs({ role: "central_bank" });
const exchange = await connectAs({ role: "exchange" });
const buyer = await connectAs({ role: "member", member: "BUYER" });

await must(centralBank.POST("/v1/cash-transfers", { body: { reference: "C1", member: "BUYER", direction: "in", amount: "60000.00" } }));
const trade = { reference: "T1", isin, seller: "SELLER", buyer: "BUYER", quantity: 100, price: "505", trade_date: "2026-07-20" };
await must(exchange.POST("/v1/trades", { body: { trades: [trade] } }));
await must(operator.POST("/v1/cycles", { body: { reference: "Y1", mode: "line" } }));

// An entry's type narrows its data.
for (const entry of (await must(buyer.GET("/v1/feed"))).items) {
  if (entry.type === "cash.transferred") console.log("funded", entry.data.amount satisfies string);
  if (entry.type === "order.settled") console.log("settled", entry.order?.quantity);
}

const { error } = await exchange.POST("/v1/trades", { body: { trades: [{ ...trade, quantity: 1 }] } });
if (error?.type === "urn:csd:problem:reference-reused") console.log("refused", error.status);
