package postgres

import (
	"errors"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// silence is how long a machine may leave data unanswered before it is taken for dead.
const silence = 20 * time.Second

// limitSilence covers what keep-alive probes do not: data sent to a machine that has vanished,
// which Linux would otherwise send again for a quarter of an hour.
func limitSilence(network, _ string, conn syscall.RawConn) error {
	if !strings.HasPrefix(network, "tcp") {
		return nil
	}
	var refused error
	err := conn.Control(func(fd uintptr) {
		refused = unix.SetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_USER_TIMEOUT, int(silence.Milliseconds()))
	})
	if errors.Is(refused, unix.ENOPROTOOPT) {
		return err // Some sandboxes lack the option.
	}
	return errors.Join(err, refused)
}
