// Package simulator plays months of random market life through the REST API, on a real PostgreSQL,
// and holds every answer, order, balance and statement to an independent model. Apart from the model,
// it checks that no member harms another, and that what is cancelled leaves no trace. A seed decides
// all that happens, so it replays a failure. It is all tests: docs/reliability.md says how to run them.
package simulator
