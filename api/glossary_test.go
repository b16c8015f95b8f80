package api

import (
	"testing"

	"github.com/stretchr/testify/require"

	"csd/internal/table"
)

func TestEveryTableCanBeWrittenInFrench(t *testing.T) {
	tables := 0
	for _, section := range sections() {
		for _, r := range section.routes {
			if bulk := shapeOf(r.in).bulk; bulk != nil {
				tables++
				require.Empty(t, table.Untranslated(bulk.Type.Elem()), r.pattern())
			}
		}
	}
	require.GreaterOrEqual(t, tables, 9)
}
