package webhook

import (
	"errors"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"syscall"

	"csd/internal/problem"
)

const maxAddress = 500

// checkAddress records what is wrong with a webhook's URL. It looks nothing up.
func checkAddress(f *problem.Fields, address string) {
	faults := f.Count()
	f.Text("url", address, maxAddress)
	if f.Count() > faults {
		return
	}
	u, err := url.Parse(address)
	// The operator approves what it reads, so no letter may pass for another.
	if err != nil || u.Hostname() == "" || !isPort(u.Port()) || strings.ContainsFunc(address, isNotPlain) {
		f.Add("url", address, "webhook.not_address")
		return
	}
	ip, _ := netip.ParseAddr(u.Hostname()) // A name gives the zero address.
	switch {
	case u.User != nil || u.Fragment != "":
		f.Add("url", u.Redacted(), "webhook.address_has_extras")
	case u.Scheme != "https" && (u.Scheme != "http" || !ip.IsLoopback()):
		f.Add("url", address, "webhook.address_not_https")
	case ip.IsValid() && !canReceive(ip):
		f.Add("url", address, "webhook.address_reserved")
	}
}

func isNotPlain(r rune) bool { return r <= ' ' || r > '~' }

func isPort(text string) bool {
	port, err := strconv.ParseUint(text, 10, 16)
	return text == "" || err == nil && port > 0
}

// canReceive leaves out link-local, multicast and unspecified addresses. Private ones stay: members are often on a closed network.
func canReceive(ip netip.Addr) bool {
	ip = ip.Unmap()
	return ip.IsGlobalUnicast() || ip.IsLoopback()
}

var errReserved = errors.New("the name leads to a reserved address")

// checkDial looks at the address that a name has resolved to, which may have changed since the approval.
func checkDial(_, address string, _ syscall.RawConn) error {
	target, err := netip.ParseAddrPort(address)
	if err == nil && !canReceive(target.Addr()) {
		return errReserved
	}
	return err
}
