package kernel

import (
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Grams accumulates XᵀX for several X whose first columns are the same unknowns. The products among those columns are
// summed over all X, so each further X takes memory only for its own columns.
type Grams struct {
	common int
	// grams pack their own rows, and add to one sum. The columns after the common ones are moved out of it at once.
	grams   []*Gram
	borders []*mat.Dense
}

// NewGrams returns an empty accumulator for X of the given widths, each of which is more than common.
func NewGrams(common int, widths ...int) *Grams {
	g, widest := &Grams{common: common}, NewGram(slices.Max(widths))
	for i, n := range widths {
		gram := new(*widest)
		gram.n = n
		if i > 0 {
			gram.block = make([]float64, len(widest.block))
		}
		g.grams = append(g.grams, gram)
		g.borders = append(g.borders, mat.NewDense(n, n-common, nil))
	}
	return g
}

// Len returns the number of X.
func (g *Grams) Len() int { return len(g.grams) }

// Reset empties the accumulator.
func (g *Grams) Reset() {
	g.grams[0].Reset()
	for i, gram := range g.grams {
		gram.waiting = 0
		g.borders[i].Zero()
	}
}

// Add appends weight·row to one X, as [Gram.Add] does.
func (g *Grams) Add(which int, row []float64, weight float64) {
	gram := g.grams[which]
	gram.Add(row, weight)
	if gram.waiting == 0 && len(g.grams) > 1 {
		g.takeBorder(which)
	}
}

// Flush completes the sums that Common and Border show.
func (g *Grams) Flush() {
	for i, gram := range g.grams {
		gram.flush()
		g.takeBorder(i)
	}
}

// Common returns the products among the common columns, as a view.
func (g *Grams) Common() *mat.SymDense { return g.grams[0].leading(g.common) }

// Border returns the columns of one XᵀX that follow the common ones, as a view.
// Only the entries on and above the diagonal of XᵀX are valid.
func (g *Grams) Border(which int) *mat.Dense { return g.borders[which] }

// takeBorder adds the own columns of one X to its border, and zeroes them and the padding in the shared sum.
func (g *Grams) takeBorder(which int) {
	gram, border := g.grams[which], g.borders[which]
	for i := range len(gram.sum) / gram.stride {
		summed := gram.sum[i*gram.stride:][g.common:gram.stride]
		if i < gram.n {
			row := border.RawRowView(i)
			for j := range row {
				row[j] += summed[j]
			}
		}
		clear(summed)
	}
}
