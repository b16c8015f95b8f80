package messages

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestWithNoBICAPlaceIsJudgedByItsCountry(t *testing.T) {
	for place, abroad := range map[string]bool{
		"OTHRFRPPXXX": true, "FR": true, "DEPODZAL": true,
		"DEPOCIABXXX": false, "SN": false, // They have the currency.
		"DEPOGHAC": false, // It is the sender's country.
		"XXXXXXXX": false, "TESTZZ00": false, "1": false,
	} {
		assert.Equal(t, abroad, isAbroad(place, "XOF", "BANKGHAC"), place)
	}
	assert.False(t, namesAnotherDepository("MAROCLEAR CASABLANCA", "Maroclear"))
}
