package access

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
	"time"

	"golang.org/x/crypto/argon2"
	"golang.org/x/sync/semaphore"
	"golang.org/x/text/unicode/norm"

	"csd/internal/problem"
)

// PasswordMemory is the KiB that hashing a new password takes. With two passes, it is what OWASP advises
// for argon2id. Tests lower it before first use.
var PasswordMemory uint32 = 19 << 10

const (
	passes, lanes     = 2, 1
	saltSize, keySize = 16, 32
	// hashFormat is the PHC string format. It keeps each hash's memory, so that the cost can be raised.
	hashFormat = "$argon2id$v=19$m=%d,t=2,p=1$%s"

	// MinPassword is the fewest characters in a password.
	MinPassword                = 12
	maxPassword, minCharacters = 200, 5

	hashingWait = 5 * time.Second
)

// hashers bounds the memory and the processors that strangers can take up.
var hashers = semaphore.NewWeighted(2)

func checkPassword(f *problem.Fields, password, email string) {
	characters := []rune(password)
	length := len(characters)
	slices.Sort(characters)
	switch {
	case length < MinPassword || length > maxPassword:
		f.Add("password", "", "password.wrong_length", MinPassword, maxPassword)
	case len(slices.Compact(characters)) < minCharacters || strings.Contains(strings.ToLower(password), email):
		f.Add("password", "", "password.easily_guessed")
	}
}

// hashWith waits for its turn. The password is normalised, since keyboards differ in how they compose a letter.
func hashWith(ctx context.Context, password string, salt []byte, memory uint32) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, hashingWait)
	defer cancel()
	if hashers.Acquire(ctx, 1) != nil {
		return "", problem.New(problem.TooMany, "server.busy")
	}
	defer hashers.Release(1)
	key := argon2.IDKey([]byte(norm.NFKC.String(password)), salt, passes, memory, lanes, keySize)
	return fmt.Sprintf(hashFormat, memory, base64.RawStdEncoding.EncodeToString(salt)+"$"+base64.RawStdEncoding.EncodeToString(key)), nil
}

func hashPassword(ctx context.Context, password string) (string, error) {
	salt := make([]byte, saltSize)
	_, _ = rand.Read(salt) // It never fails.
	return hashWith(ctx, password, salt, PasswordMemory)
}

// passwordMatches takes as long with no hash as with one, so that its time does not tell who has an account.
func passwordMatches(ctx context.Context, password, hash string) (bool, error) {
	if hash == "" {
		_, err := hashPassword(ctx, password)
		return false, err
	}
	var memory uint32
	var saltAndKey string
	if _, err := fmt.Sscanf(hash, hashFormat, &memory, &saltAndKey); err != nil {
		return false, fmt.Errorf("reading a password's hash: %w", err)
	}
	encodedSalt, _, _ := strings.Cut(saltAndKey, "$")
	salt, err := base64.RawStdEncoding.DecodeString(encodedSalt)
	if err != nil {
		return false, fmt.Errorf("reading a password's salt: %w", err)
	}
	again, err := hashWith(ctx, password, salt, memory)
	return subtle.ConstantTimeCompare([]byte(again), []byte(hash)) == 1, err
}
