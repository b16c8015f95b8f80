package iso

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestParseAccount(t *testing.T) {
	for identifier, want := range map[string]Account{
		"":                        {"BNK1", "house", "bearer"},
		"BNK1":                    {"BNK1", "house", "bearer"},
		"BNK1/CLIENTS":            {"BNK1", "clients", "bearer"},
		"./funds/registered":      {"BNK1", "funds", "registered"},
		"BNK10/clients/bearer":    {"BNK10", "clients", "bearer"},
		"BNK2/clients/registered": {"BNK2", "clients", "registered"},
	} {
		got, err := ParseAccount(identifier, "BNK1")
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
	for _, identifier := range []string{"BNK1/", "/house", "BNK1//bearer", "BNK1/house/bearer/1"} {
		_, err := ParseAccount(identifier, "BNK1")
		require.Error(t, err, identifier)
	}
}

func TestAccountIdentifiersFitAndReadBack(t *testing.T) {
	inMT := func(id string) bool { return fitsMT(id, maxIdentifier) }
	require.Equal(t, "BNK1/house/bearer", Account{Member: "BNK1"}.identifier(inMT))
	for _, member := range []string{"BNK1", "A/B", "A//B", "BNK_1", "بنك", strings.Repeat("M", 27), strings.Repeat("M", 35)} {
		for _, a := range []Account{{member, "house", "bearer"}, {member, "clients", "bearer"}, {member, "foreign", "registered"}} {
			for _, accepts := range []func(string) bool{inMT, fitsXML} {
				identifier := a.identifier(accepts)
				require.NotEmpty(t, identifier)
				got, err := ParseAccount(identifier, member)
				require.NoError(t, err)
				require.Equal(t, a, got)
			}
		}
	}
}
