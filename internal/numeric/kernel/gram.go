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
	// wideColumns is the width from which AVX-512 is used. Below it the product is
	// the lesser part of a tuning step, and some processors lower their clock for the rest.
	wideColumns = 56
	// tilePanels is the number of panels that one tile of the product spans.
	tilePanels = 3
)

// Gram accumulates XᵀX row by row, in memory that does not depend on the
// number of rows.
type Gram struct {
	n, stride int
	// width is the number of columns in a panel: 4 for AVX2, 8 for AVX-512, and 0 for gonum.
	width int
	// panelLen is the distance between panels. Two spare rows keep them from falling into the same cache sets.
	panelLen int
	waiting  int       // rows in block
	block    []float64 // panels, or for gonum plain rows
	sum      []float64 // upper triangle
}

// NewGram returns an empty accumulator for n columns.
func NewGram(n int) *Gram {
	switch {
	case hasWide && n >= wideColumns:
		return newGram(n, 2*lanes)
	case hasVector:
		return newGram(n, lanes)
	}
	return newGram(n, 0)
}

func newGram(n, width int) *Gram {
	g, w := &Gram{n: n, width: width}, max(width, lanes)
	panels := (n + w - 1) / w
	g.stride, g.panelLen = (panels+tilePanels-1)*w, (blockRows+2)*w
	g.block, g.sum = make([]float64, g.stride/w*g.panelLen), make([]float64, panels*w*g.stride)
	return g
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
	switch g.width {
	case lanes:
		pack(&g.block[g.waiting*lanes], row, weight, g.panelLen, g.panelLen)
	case 2 * lanes:
		pack(&g.block[g.waiting*2*lanes], row, weight, lanes, g.panelLen-lanes)
	default:
		floats.ScaleTo(g.block[g.waiting*g.n:][:g.n], weight, row[:g.n])
	}
	g.waiting++
	if g.waiting == blockRows {
		g.flush()
	}
}

// Sum returns XᵀX as a view that the next Add or Reset changes. It writes to the accumulator, as they do.
func (g *Gram) Sum() *mat.SymDense {
	g.flush()
	return g.leading(g.n)
}

// leading returns the first n rows and columns of what has been summed, as a view.
func (g *Gram) leading(n int) *mat.SymDense {
	raw := g.raw()
	raw.N = n
	var s mat.SymDense
	s.SetRawSymmetric(raw)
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
	case g.width > 0:
		multiply, panels := tile, (g.n+g.width-1)/g.width
		if g.width > lanes {
			multiply = wideTile
		}
		for i := range panels {
			for j := i; j < panels; j += tilePanels {
				multiply(&g.sum[g.width*(i*g.stride+j)], g.stride, &g.block[i*g.panelLen], &g.block[j*g.panelLen],
					g.panelLen, rows)
			}
		}
	default:
		x := blas64.General{Rows: rows, Cols: g.n, Stride: g.n, Data: g.block}
		blas64.Syrk(blas.Trans, 1, x, 1, g.raw())
	}
}
