package api_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"csd/day"
	. "csd/internal/csdtest"
)

func TestOpenAPIGivesEachTopicWithItsMeaningAndData(t *testing.T) {
	t.Parallel()
	type schema struct {
		Ref         string            `json:"$ref"`
		Description string            `json:"description"`
		Properties  map[string]schema `json:"properties"`
	}
	type document struct {
		Components struct {
			Schemas map[string]schema `json:"schemas"`
		} `json:"components"`
	}
	schemas := As[document](New(t, "sgbv").Operator.Get("/openapi.json")).Components.Schemas
	topics := schemas["Topics"].Properties
	require.Len(t, topics, len(day.Topics()))
	for _, listing := range day.Topics() {
		require.Equal(t, listing.Meaning, topics[string(listing.Topic)].Description)
	}
	require.Equal(t, "#/components/schemas/exchange.Execution", topics["trade.executed"].Ref)
	require.Contains(t, schemas["exchange.Execution"].Properties, "remaining")
}
