// Package simulator plays months of random market life through the REST API, on a real PostgreSQL,
// and holds every answer, order, balance and statement to an independent model. A seed decides all
// that happens, so it replays a failure. It is all tests: docs/reliability.md says how to run them.
package simulator
