//go:build !linux

package postgres

import "syscall"

// limitSilence leaves it to keep-alive probes.
func limitSilence(string, string, syscall.RawConn) error { return nil }
