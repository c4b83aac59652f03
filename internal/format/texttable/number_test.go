package texttable_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/fcpd-go/fcpd/internal/format/texttable"
	"github.com/fcpd-go/fcpd/internal/testenv"
)

// withCell returns the clean table with another y in row 2, which is on line 4.
func withCell(cell string) string { return strings.Replace(clean, "-0.75", cell, 1) }

func TestSpellingsOfNumbers(t *testing.T) {
	for cell, want := range map[string]float64{
		"+.5":        0.5,
		"5.":         5,
		"1E3":        1000,
		"1.5d-2":     0.015,
		"1.5-100":    1.5e-100,
		"−2.5e−1":    -0.25,
		`"1,234.5"`:  1234.5,
		"\u00a07.5 ": 7.5, //nolint:gocritic // the spaces are the case
		"True":       1,
		"FALSE":      0,
	} {
		assert.Equal(t, want, column(t, open(t, withCell(cell), texttable.Options{}), "y")[2], cell)
	}
}

func TestWhatIsNoFiniteDecimalNumberIsNotRead(t *testing.T) {
	for _, cell := range []string{"12..5", "NaN", "Inf", "1e999", "0x10", "1_000", "1-2", "e", "5 V"} {
		table := open(t, withCell(cell), texttable.Options{})
		assert.True(t, math.IsNaN(column(t, table, "y")[2]), cell)
		line, cause := table.Explain(2, 1)
		assert.Equal(t, 4, line, cell)
		assert.Equal(t, fmt.Sprintf("%q is not a number", cell), cause)
	}
}

func repeated(rows string) string { return "u;y\n" + strings.Repeat(rows, 6) }

func TestOtherNumbersShowWhatAMarkMeans(t *testing.T) {
	for rows, want := range map[string]float64{
		"1.038;0,5\n960;0,6\n":   1038,
		"1.038;0.5\n960;0.6\n":   1.038,
		"1.038,5;1\n960;2\n":     1038.5,
		"1,038;1,234.5\n960;2\n": 1038,
		"1,038;5\n2,960;6\n":     1.038,
		"True;1\nFALSE;2\n":      1,
	} {
		table := open(t, repeated(rows), texttable.Options{})
		assert.Equal(t, want, column(t, table, "u")[0], rows)
		assert.Empty(t, table.Warnings, rows)
	}
}

func TestAMarkThatMaySeparateThousandsIsAQuestion(t *testing.T) {
	points := repeated("1.038;5\n960;6\n")
	for _, text := range []string{points, withCommas(points), "u\ty\n1,234\t2,345\n3,456\t4,567\n"} {
		_, err := texttable.Open([]byte(text), texttable.Options{})
		assert.ErrorContains(t, err, "--decimal", text)
	}
	for want, answer := range map[float64]texttable.Options{1038: {Decimal: ','}, 1.038: {Decimal: '.'}} {
		assert.Equal(t, want, column(t, open(t, points, answer), "u")[0])
	}
	assert.Equal(t, 1.038, column(t, open(t, points, texttable.Options{Stored: true}), "u")[0])

	likely := open(t, repeated("1.038;5\n2.960;6\n"), texttable.Options{})
	assert.Equal(t, 1.038, column(t, likely, "u")[0])
	assert.Contains(t, fmt.Sprint(likely.Warnings), "say --decimal comma")
}

func TestWrittenNumbersReadBackExactly(t *testing.T) {
	testenv.Check(t, func(t *rapid.T) {
		signal := rapid.SliceOfN(rapid.Float64Range(-math.MaxFloat64, math.MaxFloat64), 6, 6)
		u := signal.Draw(t, "u")
		y := signal.Draw(t, "y")
		delimiter := rapid.SampledFrom([]string{",", ";", "\t", "|", " "}).Draw(t, "delimiter")
		text := "u" + delimiter + "y\n"
		for k := range u {
			text += fmt.Sprintf("%.16e%s%.16e\n", u[k], delimiter, y[k])
		}
		if delimiter != "," && rapid.Bool().Draw(t, "decimal commas") {
			text = withCommas(text)
		}
		table, err := texttable.Open([]byte(text), texttable.Options{})
		require.NoError(t, err, text)
		values, _, err := table.Load([]int{0, 1}, noClock)
		require.NoError(t, err)
		require.Equal(t, [][]float64{u, y}, values, text)
	})
}
