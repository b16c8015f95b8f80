package webhook

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"csd/internal/problem"
)

// These addresses are only read. Nothing is looked up or dialled.
func TestAddresses(t *testing.T) {
	t.Parallel()
	for address, want := range map[string]string{
		"https://bank.example/csd?desk=1": "",
		"https://192.0.2.1:8443":          "",
		"http://127.0.0.1:9000/csd":       "",
		"http://[::1]/csd":                "",
		"":                                "is required",
		"bank.example/csd":                "must be a whole address",
		"https://bank.example:70000":      "must be a whole address",
		"https://b\u0430nk.example":       "must be a whole address",
		"https://bank.example/a b":        "must be a whole address",
		"http://bank.example":             "must begin with https",
		"ftp://127.0.0.1":                 "must begin with https",
		"https://desk:word@bank.example":  "must have no user name",
		"https://bank.example/#part":      "must have no user name",
		"https://0.0.0.0":                 "reserved",
		"https://[fe80::1]":               "reserved",
		"https://[::ffff:0.0.0.0]":        "reserved",
		"https://233.252.0.1":             "reserved",

		"https://bank.example/" + strings.Repeat("a", maxAddress): "is longer than",
	} {
		var f problem.Fields
		checkAddress(&f, address)
		if want == "" {
			assert.NoError(t, f.Err(), address)
		} else {
			assert.ErrorContains(t, f.Err(), want, address)
		}
	}
	assert.ErrorIs(t, checkDial("tcp", "[fe80::1]:443", nil), errReserved)
	assert.NoError(t, checkDial("tcp", "192.0.2.1:443", nil))
}

func TestBackOffDoublesUpToAnHour(t *testing.T) {
	t.Parallel()
	for failures, seconds := range map[int]int{1: 5, 2: 10, 3: 20, 10: 2560, 11: 3600, 1000: 3600} {
		assert.Equal(t, time.Duration(seconds)*time.Second, backOff(failures), failures)
	}
}
