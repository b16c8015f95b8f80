package api_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	. "csd/internal/csdtest"
)

func TestAnAnswerSaysWhatItsTableLeftOut(t *testing.T) {
	t.Parallel()
	m := New(t, "brvm")
	const file = "code;name;kind;Remarks\nA;Example;bank;new\nTotal;1;;\n"
	require.Equal(t, J{
		"accepted": 1.0, "duplicates": 0.0,
		"left_out": []any{J{"column": "D", "text": "Remarks"}, J{"line": 3.0, "text": "Total"}},
	}, As[J](m.Operator.Upload("POST /v1/imports/members", "text/csv", []byte(file)).Want(201)))
}
