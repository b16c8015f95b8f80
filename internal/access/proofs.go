package access

import (
	"bytes"
	"context"
	"strings"
	"time"

	"csd/internal/problem"
	"csd/internal/store"
)

// The limits on guessing. They are assumed.
const (
	freeNearMisses = 4
	longestBar     = time.Hour
	// failureTime is what any failure takes once its password is hashed, so that its time does not tell what was right.
	failureTime = 200 * time.Millisecond
)

// errNotRecognised is the answer to every failure, so that none tells who has an account, or which proof was right.
var errNotRecognised = problem.New(problem.Unauthenticated, "sign_in.not_recognised")

// Proofs are what shows who a person is. Any two of the three will do.
type Proofs struct {
	Email        string `json:"email"`
	Password     string `json:"password,omitzero"`
	Code         string `json:"code,omitzero"`
	RecoveryCode Secret `json:"recovery_code,omitzero"`
}

// account is what a person's proofs are held against.
type account struct {
	Person
	PasswordHash, OTPSecret string
	RecoveryHash            []byte
	OTPStep                 int64
	NearMisses              int
}

// verdict is how a person's proofs fared.
type verdict struct {
	password, recoveryCode bool
	step                   int64 // of the one-time code, if it is right
}

func (v verdict) right() (n int) {
	for _, right := range []bool{v.password, v.recoveryCode, v.step != 0} {
		if right {
			n++
		}
	}
	return n
}

// barAfter gives how long a person must wait after so many near misses in a row.
func barAfter(nearMisses int) time.Duration {
	if nearMisses <= freeNearMisses {
		return 0
	}
	bar := time.Minute
	for n := freeNearMisses + 1; n < nearMisses && bar < longestBar; n++ {
		bar *= 2
	}
	return min(bar, longestBar)
}

const accountQuery = "SELECT " + personColumns + `, password_hash, otp_secret, recovery_hash, otp_step, near_misses
	FROM people WHERE email = $1 AND left_at IS NULL`

// judge holds proofs against an account. The password's hash is slow, so it is worked out beforehand:
// matchedHash is the stored hash that it matched, if any.
func (a account) judge(p Proofs, matchedHash string, now time.Time) verdict {
	recoveryCode := Secret(strings.ToUpper(strings.Join(strings.Fields(string(p.RecoveryCode)), "")))
	return verdict{
		password:     matchedHash != "" && matchedHash == a.PasswordHash,
		recoveryCode: bytes.Equal(recoveryCode.hash(), a.RecoveryHash),
		step:         stepOfCode(p.Code, a.OTPSecret, now, a.OTPStep),
	}
}

// admit runs a write for the person whom two of the proofs show.
//
// Only a near miss, with one proof right, counts against the person. Whoever holds one proof is soon stopped from
// guessing a second, on every server. A stranger holds none, and so can bar no one.
func (p Proofs) admit(ctx context.Context, s *store.Store, action string, write func(*store.Tx, Person) error) error {
	p.Email = canonicalEmail(p.Email)
	var a account
	err := s.Read(ctx, store.System, func(tx *store.Tx) (err error) {
		a, _, err = store.One[account](ctx, tx, accountQuery, p.Email)
		return err
	})
	if err != nil {
		return err
	}
	matches, err := passwordMatches(ctx, p.Password, a.PasswordHash)
	if err != nil {
		return err
	}
	var matchedHash string
	if matches {
		matchedHash = a.PasswordHash
	}
	refuseAt := time.Now().Add(failureTime)

	if a.judge(p, matchedHash, time.Now()).right() > 0 {
		admitted, err := p.record(ctx, s, matchedHash, action, write)
		if admitted || err != nil {
			return err
		}
	}
	time.Sleep(time.Until(refuseAt))
	return errNotRecognised
}

// record judges the proofs again under the person's lock, so that attempts count one by one and a code is taken once.
func (p Proofs) record(ctx context.Context, s *store.Store, matchedHash, action string, write func(*store.Tx, Person) error,
) (admitted bool, err error) {
	err = s.Write(ctx, store.System, action, func(tx *store.Tx) error {
		a, _, err := store.One[account](ctx, tx, accountQuery+" FOR UPDATE", p.Email)
		v, barred := a.judge(p, matchedHash, time.Now()), a.BarredUntil.After(tx.Now)
		admitted = v.right() > 1 && !barred
		switch {
		case err != nil || barred || v.right() == 0:
			tx.Discard()
			return err
		case !admitted:
			return a.countNearMiss(ctx, tx)
		}
		err = tx.Do(ctx, "UPDATE people SET near_misses = 0, barred_until = NULL, otp_step = greatest(otp_step, $2) WHERE uuid = $1",
			a.ID, v.step)
		if err != nil {
			return err
		}
		return write(tx, a.Person)
	})
	return admitted, err
}

func (a account) countNearMiss(ctx context.Context, tx *store.Tx) error {
	tx.Rename("fail to sign in")
	tx.Concerns(a.subject())
	var until *time.Time
	if bar := barAfter(a.NearMisses + 1); bar > 0 {
		a.BarredUntil = tx.Now.Add(bar)
		until = &a.BarredUntil
		store.Publish(tx, personBarred, a.Person, a.MemberID)
	}
	return tx.Do(ctx, "UPDATE people SET near_misses = near_misses + 1, barred_until = $2 WHERE uuid = $1", a.ID, until)
}
