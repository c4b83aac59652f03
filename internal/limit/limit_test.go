package limit_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/testenv"
)

func TestCheckAllowsZeroUpToTheLimit(t *testing.T) {
	assert.NoError(t, limit.Check("the degree", 0, 20))
	assert.NoError(t, limit.Check("the degree", 20, 20))
	assert.EqualError(t, limit.Check("the degree", 21, 20), "the degree is 21; the limit is 20")
	assert.EqualError(t, limit.Check("the degree", -1, 20), "the degree is -1; it cannot be negative")
}

func TestTheManualGivesEachLimit(t *testing.T) {
	const million, mebibyte, gibibyte = 1e6, 1 << 20, 1 << 30
	row := message.NewPrinter(language.English).Sprintf // it writes 10000 as 10,000
	manual := testenv.Read(t, filepath.Join(testenv.Root(t), "docs", "limits.md"))
	for _, want := range []string{
		row("A data file, also after decompression | %v GiB", float64(limit.FileBytes)/gibibyte),
		row("A workbook, after decompression | %v GiB", float64(limit.WorkbookBytes)/gibibyte),
		row("A model file, or a text to import | %v MiB", float64(limit.ModelBytes)/mebibyte),
		row("A line of text | %v MiB", float64(limit.LineBytes)/mebibyte),
		row("Columns | %d", limit.Columns),
		row("Numbers read from one file | %v million", limit.MatrixElements/million),
		row("Levels of structs in a MAT-file, or of brackets in an equation | %d", limit.Nesting),
		row("Rows from `generate` | %v million", limit.GeneratedRows/million),
		row("Monomials in a model | %d", limit.Terms),
		row("Monomials that a fit chooses from | %d", limit.Candidates),
		row("Parameters that are tuned at once | %d", limit.Tuned),
		row("Degree | %d", limit.Degree),
		row("Lag | %d", limit.Lag),
		row("Arguments of the function, and its results | %d", limit.Arguments),
		row("States; those of a linearisation, with dead times | %d; %d", limit.States, limit.LinearStates),
		row("Order of the noise filter | %d", limit.NoiseOrder),
		row("Layers, values and weights of a network | %d; %d; %v million",
			limit.Layers, limit.Neurons, limit.Weights/million),
		row("Branches | %d", limit.Branches),
		row("Inner knots of a spline | %d", limit.Knots),
		row("Points in the tensor | %d", limit.Points),
		row("Numbers in the tensor | %v million", limit.Tensor/million),
		row("Starts | %d", limit.Starts),
	} {
		assert.True(t, strings.Contains(manual, "| "+want+" |"), "docs/limits.md lacks the row %q", want)
	}
}
