package api

import (
	"testing"

	"github.com/stretchr/testify/assert"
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
				for _, h := range table.Headings(bulk.Type.Elem()) {
					for _, name := range append(h.Words, h.Name) {
						assert.NotContains(t, name.French, "_", "a French template of %s", r.pattern())
					}
				}
			}
		}
	}
	require.GreaterOrEqual(t, tables, 9)
}
