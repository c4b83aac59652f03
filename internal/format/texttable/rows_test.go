package texttable_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/format/texttable"
)

func TestExplainNamesTheLineAndTheCause(t *testing.T) {
	for _, c := range []struct {
		text              string
		row, column, line int
		cause             string
	}{
		{withCell(""), 2, 1, 4, "the cell is empty"},
		{withCell("0,75"), 2, 0, 4, "the line has 3 cells where the table has 2"},
		{withCell(`"0,75"`), 2, 1, 4, `"0,75" is not a number with the decimal mark '.' (--decimal sets it)`},
		{strings.Replace(clean, "0.5", "x", 1), 0, 0, 2, `"x" is not a number`},
		{clean + "\n# a note\n7\n", 8, 0, 12, "the line has 1 cells where the table has 2"},
		{layouts["a note on two lines"] + "1,ok,x\n", 8, 2, 18, `"x" is not a number`},
	} {
		line, cause := open(t, c.text, texttable.Options{}).Explain(c.row, c.column)
		assert.Equal(t, c.line, line, c.cause)
		assert.Equal(t, c.cause, cause)
	}
}

func TestARowWhoseCellsMayHaveShiftedIsNotRead(t *testing.T) {
	table := open(t, "u,y\n1,2\n3,4\n5,6,7\n8\n9,10\n11,12\n13,14\n", texttable.Options{})
	assert.InDeltaSlice(t, []float64{1, 3, nan, nan, 9, 11, 13}, column(t, table, "u"), 0)
}

func TestMissingValuesAreNoFaults(t *testing.T) {
	for _, cell := range []string{"", "NaN", "-inf", "n/a", "NULL", "--", "?", "#DIV/0!", "I/O Timeout", "Bad Input"} {
		table := open(t, withCell(cell), texttable.Options{})
		assert.Equal(t, -1, table.FirstFault(1, 0, len(wantY)), cell)
	}
}

func TestFirstFaultKeepsToItsColumnAndRows(t *testing.T) {
	table := open(t, withCell("12..5"), texttable.Options{})
	assert.Equal(t, 2, table.FirstFault(1, 0, 8))
	assert.Equal(t, 2, table.FirstFault(1, 2, 3))
	assert.Equal(t, -1, table.FirstFault(1, 0, 2))
	assert.Equal(t, -1, table.FirstFault(1, 3, 8))
	assert.Equal(t, -1, table.FirstFault(0, 0, 8))
}

func TestAColumnThatEndsEarly(t *testing.T) {
	table := open(t, clean+"1,\n2,\n", texttable.Options{})
	assert.True(t, table.HasRows(10))
	assert.False(t, table.HasRows(11))
	assert.True(t, table.EmptyFrom(8, 1))
	assert.False(t, table.EmptyFrom(7, 1))
	assert.False(t, table.EmptyFrom(8, 0))
}

func TestEmptyRowsAfterTheFirstLoseNoSample(t *testing.T) {
	for _, empty := range []string{",\n", ",\n,\n"} {
		text := strings.Replace(clean, "1.5\n", "1.5\n"+empty, 1)
		for _, wanted := range [][]string{nil, {"u", "y"}} {
			assert.Equal(t, wantU, column(t, open(t, text, texttable.Options{Wanted: wanted}), "u"))
		}
	}
}

// A large table is parsed in parts.
func TestLargeTableKeepsItsRowsAndLines(t *testing.T) {
	const n = 150_000
	var b strings.Builder
	b.WriteString("u,y\n")
	for k := range n {
		fmt.Fprintf(&b, "%d,0.5\n", k)
		if k%1000 == 0 {
			b.WriteString("# a note\n,\n")
		}
	}
	fmt.Fprintf(&b, "%d,x\n,\n", n)
	table := open(t, b.String(), texttable.Options{Wanted: []string{"u", "y"}})
	values, skipped, err := table.Load([]int{0}, noClock)
	require.NoError(t, err)
	assert.True(t, floats.Equal(floats.Span(make([]float64, n+1), 0, n), values[0]), "u counts the rows")
	assert.Equal(t, 150, skipped, "the empty row at the end does not count")
	line, _ := table.Explain(n, 1)
	assert.Equal(t, 150_302, line)
}
