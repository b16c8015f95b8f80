package iso

import (
	"cmp"
	"crypto/sha256"
	"encoding/base32"
	"strings"
	"unicode/utf8"

	"github.com/google/uuid"

	"csd/api/iso/internal/fin"
)

// noReference is what both standards put where a mandatory reference is unknown.
const noReference = "NONREF"

// MTReference gives a reference as MT messages cite it: itself if it fits in 16 characters of
// the SWIFT set, and otherwise its first letters and digits, a plus sign and a digest of the whole.
func MTReference(reference string) string {
	if fitsMT(reference, maxMTReference) || reference == "" {
		return cmp.Or(reference, noReference)
	}
	return abbreviate(reference, maxMTReference)
}

// xmlReference fits a text in 35 characters. A UUID does so without its hyphens.
func xmlReference(text string) string {
	switch bare := strings.ReplaceAll(text, "-", ""); {
	case fitsXML(text):
		return text
	case uuid.Validate(text) == nil && fitsXML(bare):
		return bare
	}
	return abbreviate(text, maxIdentifier)
}

// fitsMT applies the network's rule for references, which is the strictest of any one-line field.
func fitsMT(text string, limit int) bool {
	return len(text) <= limit && fin.Permits(text) && strings.Trim(text, "/ ") == text && !strings.Contains(text, "//")
}

func fitsXML(text string) bool { return utf8.RuneCountInString(text) <= maxIdentifier }

const digestLength = 10

// abbreviate keeps different texts different, by 50 bits of their SHA-256.
func abbreviate(text string, limit int) string {
	sum := sha256.Sum256([]byte(text))
	digest := "+" + base32.StdEncoding.EncodeToString(sum[:])[:digestLength]
	stem := strings.Map(func(r rune) rune {
		return either(strings.ContainsRune("/-?:().,'+ ", r), -1, r)
	}, fin.Transliterate(text))
	return clip(stem, limit-len(digest)) + digest
}

// Cites reports whether either standard writes a reference as cited.
func Cites(cited, reference string) bool {
	return cited == MTReference(reference) || cited == xmlReference(reference)
}

// Digest gives the first bytes of the SHA-256 of the reference that cited abbreviates, or nil if it is no abbreviation.
func Digest(cited string) []byte {
	_, digest, _ := strings.Cut(cited, "+")
	if len(digest) != digestLength {
		return nil
	}
	start, err := base32.StdEncoding.DecodeString(digest[:8])
	return either(err == nil, start, nil)
}

// Hyphenated gives a UUID back the hyphens that XML took from it, and "" for any other text.
func Hyphenated(cited string) string {
	if len(cited) != 32 || uuid.Validate(cited) != nil {
		return ""
	}
	return strings.Join([]string{cited[:8], cited[8:12], cited[12:16], cited[16:20], cited[20:]}, "-")
}
