package settings

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCompareGivesOnlyTheSettingsThatDiffer(t *testing.T) {
	t.Parallel()
	was, is, err := Compare(
		"name = 'a'\norder = [1, 2]\n[fees]\ndays = 30\ngone = true\nscales = [{fixed = '1'}, {fixed = '2'}, {fixed = '3'}]",
		"# A comment.\nname = 'a'\norder = [2, 1]\n[fees]\ndays = 30\nvat = '19'\nscales = [{fixed = '1'}, {fixed = '9'}, {fixed = '3'}]")
	require.NoError(t, err)
	require.Equal(t, map[string]string{"order": "1\n2", "fees.gone": "true", "fees.vat": "", "fees.scales": "{fixed = 2}"}, was)
	require.Equal(t, map[string]string{"order": "2\n1", "fees.gone": "", "fees.vat": "19", "fees.scales": "{fixed = 9}"}, is)
}
