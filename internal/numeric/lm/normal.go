package lm

import (
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/numeric/kernel"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
)

// Normal holds the normal equations JᵀJ·step = Jᵀr, for the residual
// r = target − model and the model's Jacobian J.
//
// JᵀJ may have the shape of an arrow: after the unknowns of JtJ come blocks of unknowns that are
// coupled to those, but not to each other. Time and memory then grow in proportion to the blocks.
type Normal struct {
	JtJ    *mat.SymDense
	Blocks []Block
	Jtr    []float64
	// Projected marks parameters that the problem solves for exactly after each
	// step. They are not damped. Nil marks none.
	Projected []bool
}

// Block is a group of unknowns. All blocks together follow the dense unknowns, in order.
type Block struct {
	// First is the number of its first unknown.
	First int
	JtJ   *mat.SymDense
	// Cross has a padded row for each of its unknowns, over the dense ones.
	Cross [][]float64
}

// NewNormal returns equations of zeros with so many dense unknowns, and blocks of the given sizes above zero.
func NewNormal(dense int, blocks ...int) Normal {
	n := Normal{JtJ: mat.NewSymDense(dense, nil)}
	count := dense
	for _, size := range blocks {
		n.Blocks = append(n.Blocks, Block{count, mat.NewSymDense(size, nil), linalg.Zeros(size, kernel.Pad(dense))})
		count += size
	}
	n.Jtr = make([]float64, count)
	return n
}

// Zero empties the equations.
func (n *Normal) Zero() {
	n.JtJ.Zero()
	clear(n.Jtr)
	for _, b := range n.Blocks {
		b.JtJ.Zero()
		for _, row := range b.Cross {
			clear(row)
		}
	}
}

// element returns where element (i, j) of JᵀJ is kept, or nil between two blocks.
func (n *Normal) element(i, j int) *float64 {
	i, j = min(i, j), max(i, j)
	dense := n.JtJ.RawSymmetric()
	if j < dense.N {
		return &dense.Data[i*dense.Stride+j]
	}
	b := n.blockOf(j)
	switch {
	case i < dense.N:
		return &b.Cross[j-b.First][i]
	case i < b.First:
		return nil
	}
	own := b.JtJ.RawSymmetric()
	return &own.Data[(i-b.First)*own.Stride+j-b.First]
}

func (n *Normal) blockOf(i int) *Block {
	return &n.Blocks[sort.Search(len(n.Blocks), func(b int) bool { return n.Blocks[b].First > i })-1]
}

// At returns an element of JᵀJ.
func (n *Normal) At(i, j int) float64 {
	if at := n.element(i, j); at != nil {
		return *at
	}
	return 0
}

// Add adds to an element of JᵀJ and to its mirror image.
func (n *Normal) Add(i, j int, v float64) { *n.element(i, j) += v }

// AddRow adds to row i of JᵀJ, in the columns from first on. Those lie all
// among the dense unknowns or all in one block. It skips the columns after i if they start with i or before.
func (n *Normal) AddRow(i, first int, values []float64) {
	dense := n.JtJ.RawSymmetric()
	if first <= i {
		values = values[:min(len(values), i+1-first)]
	}
	switch {
	case i >= dense.N && first < dense.N:
		b := n.blockOf(i)
		floats.Add(b.Cross[i-b.First][first:][:len(values)], values)
	case i < dense.N && first <= i:
		for j, v := range values {
			dense.Data[(first+j)*dense.Stride+i] += v
		}
	default:
		for j, v := range values {
			n.Add(i, first+j, v)
		}
	}
}

// arrowSolver eliminates the blocks, solves for the dense unknowns, and substitutes back.
type arrowSolver struct {
	dense   linalg.Cholesky
	blocks  []linalg.Cholesky
	schur   *mat.SymDense
	removed *kernel.Gram
}

// solve sets step to the solution with shift added to the diagonal, and reports whether there is one.
func (s *arrowSolver) solve(step []float64, n *Normal, shift []float64) bool {
	matrix := n.JtJ
	if n.Blocks != nil {
		matrix = s.eliminate(n, shift)
	}
	if matrix == nil || !s.dense.Factorize(matrix, shift) {
		return false
	}
	s.substitute(step, n, n.Jtr)
	return true
}

// substitute sets step to the solution for a right-hand side, with the factors of the last solve.
func (s *arrowSolver) substitute(step []float64, n *Normal, right []float64) {
	size := n.JtJ.SymmetricDim()
	head := step[:size]
	copy(step, right)
	for i, b := range n.Blocks {
		own := step[b.First:][:len(b.Cross)]
		s.blocks[i].Solve(own, own)
		for k, row := range b.Cross {
			floats.AddScaled(head, -own[k], row[:size])
		}
	}
	s.dense.Solve(head, head)
	for i, b := range n.Blocks {
		own := step[b.First:][:len(b.Cross)]
		for k, row := range b.Cross {
			own[k] = right[b.First+k] - floats.Dot(row[:size], head)
		}
		s.blocks[i].Solve(own, own)
	}
}

// eliminate factorises the blocks, and returns the Schur complement or nil.
func (s *arrowSolver) eliminate(n *Normal, shift []float64) *mat.SymDense {
	size := n.JtJ.SymmetricDim()
	if s.blocks == nil {
		s.blocks = make([]linalg.Cholesky, len(n.Blocks))
		s.schur, s.removed = mat.NewSymDense(size, nil), kernel.NewGram(size)
	}
	s.removed.Reset()
	for i, b := range n.Blocks {
		if !s.blocks[i].Factorize(b.JtJ, shift[b.First:]) {
			return nil
		}
		for _, row := range s.blocks[i].Whiten(b.Cross) {
			s.removed.Add(row, 1)
		}
	}
	s.schur.ScaleSym(-1, s.removed.Sum())
	s.schur.AddSym(s.schur, n.JtJ)
	return s.schur
}

// Accumulate adds equations of the same shape.
func (n *Normal) Accumulate(other *Normal) { n.combine(other, floats.Add) }

// Complement turns the equations of some rows into those of the other rows of a whole.
func (n *Normal) Complement(whole *Normal) {
	n.combine(whole, func(part, all []float64) { floats.SubTo(part, all, part) })
}

// combine calls a function on all numbers of two equations of the same shape, a slice at a time.
func (n *Normal) combine(other *Normal, with func(own, others []float64)) {
	with(n.JtJ.RawSymmetric().Data, other.JtJ.RawSymmetric().Data)
	with(n.Jtr, other.Jtr)
	for i, b := range n.Blocks {
		with(b.JtJ.RawSymmetric().Data, other.Blocks[i].JtJ.RawSymmetric().Data)
		for k, row := range b.Cross {
			with(row, other.Blocks[i].Cross[k])
		}
	}
}

// Solver solves equations of one shape, and keeps its memory between calls.
type Solver struct{ arrow arrowSolver }

// Solve returns the step with shift added to the diagonal, which it raises until there is one. That is zero
// if none helps.
func (s *Solver) Solve(n *Normal, shift []float64) []float64 {
	const tries, growth = 5, 100
	step, shift := make([]float64, len(shift)), slices.Clone(shift)
	for range tries {
		if s.arrow.solve(step, n, shift) {
			return step
		}
		floats.Scale(growth, shift)
	}
	clear(step)
	return step
}
