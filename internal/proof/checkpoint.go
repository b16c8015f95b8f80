package proof

import (
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/mod/sumdb/note"
	"golang.org/x/mod/sumdb/tlog"

	"csd/internal/calendar"
)

// origin is the first line of every checkpoint.
const origin = "csd/seals"

// Checkpoint is what a close signs: the day's seal, and the tree of all seals up to it.
type Checkpoint struct {
	Days int64  // The size of the tree of all seals,
	Root string // and its root.
	Date calendar.Date
	Seal string
	// Signers are the keys that signed it. Anyone can make a key: see Keys.Vouch.
	Signers []PublicKey
}

// Sign gives the checkpoint as a signed note. With no private key, the note has no signature.
func (k Keys) Sign(days *Tree, date calendar.Date, seal string) (string, error) {
	root, err := hex.DecodeString(days.Root())
	if err != nil {
		return "", err
	}
	text := fmt.Sprintf("%s\n%d\n%s\ndate %s\nseal %s\n", origin, days.Size(), base64.StdEncoding.EncodeToString(root), date, seal)
	var signers []note.Signer
	for _, key := range k.keys {
		if key.signer != nil {
			text += fmt.Sprintf("key %s\n", key.public)
			signers = append(signers, key.signer)
		}
	}
	signed, err := note.Sign(&note.Note{Text: text}, signers...)
	return string(signed), err
}

var errMalformed = errors.New("the checkpoint is malformed")

// Open reads a checkpoint, and checks that each key that it names has signed it.
func Open(signed string) (Checkpoint, error) {
	text, signatures, isNote := strings.Cut(signed, "\n\n")
	if !isNote {
		return Checkpoint{}, errMalformed
	}
	c, err := parseCheckpoint(strings.Split(text, "\n"))
	if err != nil {
		return c, err
	}
	if len(c.Signers) == 0 && signatures != "" {
		return c, errMalformed
	}
	for _, key := range c.Signers {
		verifier, err := note.NewVerifier(string(key))
		if err != nil {
			return c, errMalformed
		}
		if _, err := note.Open([]byte(signed), note.VerifierList(verifier)); err != nil {
			return c, fmt.Errorf("the checkpoint does not bear the signature of %s", key.Name())
		}
	}
	return c, nil
}

// parseCheckpoint passes over the lines that it does not know, which a later release may add.
func parseCheckpoint(lines []string) (c Checkpoint, err error) {
	if len(lines) < 3 || lines[0] != origin {
		return c, errMalformed
	}
	days, daysErr := strconv.ParseInt(lines[1], 10, 64)
	root, rootErr := tlog.ParseHash(lines[2])
	c.Days, c.Root = days, toHex(root)
	for _, line := range lines[3:] {
		switch name, value, _ := strings.Cut(line, " "); name {
		case "date":
			c.Date, err = calendar.Parse(value)
		case "seal":
			c.Seal = value
		case "key":
			c.Signers = append(c.Signers, PublicKey(value))
		}
	}
	if errors.Join(daysErr, rootErr, err) != nil || days < 1 || days > maxSize || c.Date == 0 || c.Seal == "" {
		return c, errMalformed
	}
	return c, nil
}

// Vouch fails unless one of these keys signed the checkpoint.
func (k Keys) Vouch(c Checkpoint) error {
	if len(c.Signers) == 0 {
		return fmt.Errorf("the seal of %s is not signed", c.Date)
	}
	trusted := k.Public()
	if !slices.ContainsFunc(c.Signers, func(key PublicKey) bool { return slices.Contains(trusted, key) }) {
		return fmt.Errorf("the seal of %s is signed by %s, which is not a trusted key", c.Date, c.Signers[0].Name())
	}
	return nil
}

// Extends fails unless the checkpoint's tree begins with all the seals of an earlier one. Tree.Extend gives the path.
func (c Checkpoint) Extends(earlier Checkpoint, path []string) error {
	hashes, err := fromHexes(append([]string{c.Root, earlier.Root}, path...))
	if err != nil {
		return err
	}
	return tlog.CheckTree(hashes[2:], c.Days, hashes[0], earlier.Days, hashes[1])
}
