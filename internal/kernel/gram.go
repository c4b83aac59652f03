package kernel

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// blockRows is the number of rows that are packed before they are multiplied.
	blockRows = 64
	// panelLen is the distance between panels. The two spare rows keep panels
	// from falling into the same cache sets.
	panelLen = (blockRows + 2) * lanes
	// tilePanels is the number of panels that one tile of the product spans.
	tilePanels = 3
)

// Gram accumulates XᵀX row by row, in memory that does not depend on the
// number of rows.
type Gram struct {
	n, stride int
	vector    bool
	waiting   int       // rows in block
	block     []float64 // panels of four columns if vector, else plain rows
	sum       []float64 // upper triangle
}

// NewGram returns an empty accumulator for n columns.
func NewGram(n int) *Gram { return newGram(n, hasVector) }

func newGram(n int, vector bool) *Gram {
	stride := Pad(n) + (tilePanels-1)*lanes
	return &Gram{
		n: n, stride: stride, vector: vector,
		block: make([]float64, stride/lanes*panelLen),
		sum:   make([]float64, Pad(n)*stride),
	}
}

// Reset empties the accumulator.
func (g *Gram) Reset() {
	g.waiting = 0
	clear(g.sum)
}

// Add appends weight·row to X. The row must hold Pad(n) values, of which the
// first n count.
func (g *Gram) Add(row []float64, weight float64) {
	row = row[:Pad(g.n)]
	if g.vector {
		pack(&g.block[g.waiting*lanes], row, weight, panelLen)
	} else {
		floats.ScaleTo(g.block[g.waiting*g.n:][:g.n], weight, row[:g.n])
	}
	if g.waiting++; g.waiting == blockRows {
		g.flush()
	}
}

// Sum returns XᵀX as a view that the next Add or Reset changes.
func (g *Gram) Sum() *mat.SymDense {
	g.flush()
	var s mat.SymDense
	s.SetRawSymmetric(g.raw())
	return &s
}

func (g *Gram) raw() blas64.Symmetric {
	return blas64.Symmetric{N: g.n, Stride: g.stride, Data: g.sum, Uplo: blas.Upper}
}

func (g *Gram) flush() {
	rows := g.waiting
	g.waiting = 0
	switch {
	case rows == 0:
	case g.vector:
		panels := Pad(g.n) / lanes
		for i := range panels {
			for j := i; j < panels; j += tilePanels {
				tile(&g.sum[lanes*(i*g.stride+j)], g.stride, &g.block[i*panelLen], &g.block[j*panelLen], panelLen, rows)
			}
		}
	default:
		x := blas64.General{Rows: rows, Cols: g.n, Stride: g.n, Data: g.block}
		blas64.Syrk(blas.Trans, 1, x, 1, g.raw())
	}
}
