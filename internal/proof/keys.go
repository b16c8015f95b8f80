package proof

import (
	"bytes"
	"crypto/ed25519"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/mod/sumdb/note"

	"csd/internal/calendar"
)

// PublicKey is an Ed25519 key in the form that signed notes use: name+hash+key.
type PublicKey string

// Name gives the key's name and hash, which are enough for a person to tell it from another.
func (p PublicKey) Name() string {
	parts := strings.SplitN(string(p), "+", 3)
	return strings.Join(parts[:min(len(parts), 2)], "+")
}

// Keys are the keys that someone trusts. Each private one among them signs. The zero value has none.
type Keys struct {
	keys []key
	// From is the first business date whose seal these keys must have signed. Zero means every date.
	From calendar.Date
}

type key struct {
	public  PublicKey
	private string // Empty once the key is retired, or for someone who only checks.
	signer  note.Signer
}

const (
	keyName       = "csd"
	privatePrefix = "PRIVATE+KEY+"
	fromPrefix    = "from "
)

// ParseKeys reads a file of keys, one on each line. No error quotes a line, since it may be a secret.
func ParseKeys(text string) (Keys, error) {
	var k Keys
	for i, line := range strings.Split(strings.TrimPrefix(text, "\ufeff"), "\n") {
		if err := k.read(strings.TrimSpace(line)); err != nil {
			return Keys{}, fmt.Errorf("line %d is not a key of the seals, a comment, or \"from\" and a date", i+1)
		}
	}
	if len(k.keys) == 0 {
		return k, errors.New("there is no key in it")
	}
	return k, nil
}

func (k *Keys) read(line string) (err error) {
	switch {
	case line == "" || strings.HasPrefix(line, "#"):
		return nil
	case strings.HasPrefix(line, fromPrefix):
		k.From, err = calendar.Parse(strings.TrimPrefix(line, fromPrefix))
		return err
	case strings.HasPrefix(line, privatePrefix):
		return k.addPrivate(line)
	}
	if _, err := note.NewVerifier(line); err != nil {
		return err
	}
	k.keys = append(k.keys, key{public: PublicKey(line)})
	return nil
}

func (k *Keys) addPrivate(private string) error {
	signer, err := note.NewSigner(private)
	if err != nil {
		return err
	}
	// The key has been read once, so its form is known: two words, a name, a hash, and an algorithm's byte before the seed.
	seed, err := base64.StdEncoding.DecodeString(strings.SplitN(private, "+", 5)[4])
	if err != nil {
		return err
	}
	public, err := note.NewEd25519VerifierKey(signer.Name(), ed25519.NewKeyFromSeed(seed[1:]).Public().(ed25519.PublicKey))
	if err != nil {
		return err
	}
	k.keys = append(k.keys, key{PublicKey(public), private, signer})
	return nil
}

// WithNew gives the keys with one more, which signs beside the others.
func (k Keys) WithNew() (Keys, error) {
	private, _, err := note.GenerateKey(rand.Reader, keyName)
	if err != nil {
		return k, err
	}
	k.keys = slices.Clone(k.keys)
	err = k.addPrivate(private)
	return k, err
}

// Retired gives the keys with only the newest private one still signing. The others stay trusted.
func (k Keys) Retired() Keys {
	k.keys = slices.Clone(k.keys)
	newest := true
	for i, old := range slices.Backward(k.keys) {
		if !newest {
			k.keys[i] = key{public: old.public}
		}
		newest = newest && old.signer == nil
	}
	return k
}

// Public gives every trusted key, oldest first.
func (k Keys) Public() (public []PublicKey) {
	for _, key := range k.keys {
		public = append(public, key.public)
	}
	return public
}

// Signing gives the keys that sign, oldest first. With none, seals are made unsigned.
func (k Keys) Signing() (public []PublicKey) {
	for _, key := range k.keys {
		if key.signer != nil {
			public = append(public, key.public)
		}
	}
	return public
}

// Demand reports whether the seal of a date must bear the signature of one of the keys.
func (k Keys) Demand(date calendar.Date) bool { return len(k.keys) > 0 && date >= k.From }

// file gives what ParseKeys reads, secrets included.
func (k Keys) file() []byte {
	var text bytes.Buffer
	text.WriteString("# The keys of csd's seals. Keep this file secret, and a copy of it apart from the backups.\n")
	if k.From != 0 {
		fmt.Fprintln(&text, fromPrefix+k.From.String())
	}
	for _, key := range k.keys {
		if key.private != "" {
			fmt.Fprintln(&text, key.private)
		} else {
			fmt.Fprintln(&text, key.public)
		}
	}
	return text.Bytes()
}
