// Package billing charges the members their fees (COSOB regulation 03-01, articles 58 to 61), puts fees and
// penalties on invoices, and collects those. What a member did is read from the journal and the orders when a
// period ends, so billing costs intake and cycles nothing.
//
// Other modules can rely only on the names that a release has promised: see docs/development.md.
package billing
