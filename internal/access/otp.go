package access

import (
	"encoding/base32"
	"strings"
	"time"

	"github.com/pquerna/otp/hotp"

	"csd/internal/problem"
)

// One-time codes are those of RFC 6238 as every authenticator makes them: six digits, by SHA-1, for each 30 seconds.
const (
	otpSeconds = 30
	// The bounds of a secret, in bytes. The least is that of RFC 4226.
	minOTPSecret, maxOTPSecret = 16, 64
)

func checkOTPSecret(f *problem.Fields, secret string) {
	key, err := base32.StdEncoding.WithPadding(base32.NoPadding).DecodeString(secret)
	if err != nil || len(key) < minOTPSecret || len(key) > maxOTPSecret {
		f.Add("otp_secret", "", "password.bad_otp_secret", minOTPSecret, maxOTPSecret)
	}
}

// stepOfCode gives the step of time to which a code belongs, or 0 if it is wrong. It allows a clock to be one
// step out, and takes no step up to the last one used, so that a code works once.
// The time is the wall clock's, which a phone keeps, and not the market's.
func stepOfCode(code, secret string, now time.Time, lastUsed int64) int64 {
	if secret == "" {
		return 0
	}
	code = strings.Join(strings.Fields(code), "")
	current := now.Unix() / otpSeconds
	for step := current + 1; step >= current-1 && step > lastUsed; step-- {
		if hotp.Validate(code, uint64(step), secret) {
			return step
		}
	}
	return 0
}
