// Package crashtest shows that nothing acknowledged is lost. Its tests run the built program on real
// PostgreSQL servers, kill them, and cut the connections between them. They need Linux.
package crashtest
