// Package form gives simulation and tuning what they need of a function: fast values, derivatives,
// and a vector of named parameters with a mask. Each form of function is one file behind [Form].
package form

import (
	"slices"

	"github.com/fcpd-go/fcpd/internal/numeric/kernel"
	"github.com/fcpd-go/fcpd/model"
)

// Form is a function's numbers and arithmetic. It shares its memory with the function.
type Form interface {
	// Numbers lists all that tuning could move.
	Numbers() []Parameter
	// Slope returns the coefficient of argument k in the linear part of result j. Its Value is nil if there is none.
	Slope(j, k int) Parameter
	// Center returns the point that the arguments are taken about, or nil for zero.
	Center() []float64

	Evaluator() Evaluator
	// Differentiator differentiates in the free parameters, and in the arguments that are fed back.
	Differentiator(free []Parameter, fedBack []int) Differentiator

	// ScaleArgument multiplies argument k, less its centre, by a factor.
	ScaleArgument(k int, factor float64)
	// ScaleNonlinear multiplies all that bends the function by a factor.
	ScaleNonlinear(factor float64)
	// Bends lists, for each curve, the sums whose squares measure its roughness.
	Bends() [][]Sum
	// Freedoms lists moves of the free numbers that leave a model with so many states as it is, or nearly.
	Freedoms(states int, held Mask) []Sum
	// holdDirect holds what leads from the arguments after the states to the results after them.
	holdDirect(states int, held Mask)
}

// Of returns the form of a function.
func Of(f model.Function) Form {
	switch f := f.(type) {
	case *model.Polynomial:
		return polynomial{f}
	case *model.Decoupled:
		return decoupled{f}
	}
	return opaque{f}
}

// Evaluator computes values. It has working memory, so it serves one goroutine.
type Evaluator interface {
	// Arguments returns where the caller puts p − center.
	Arguments() []float64
	// Reload reads the function's numbers, after a change and before the first use.
	Reload()
	Eval(q []float64)
}

// Differentiator computes derivatives in the parameters θ, as a list of nodes:
//
//	∂node/∂θ = Σₛ Slopes[s]·∂Sources[s]/∂θ + Weight(node, θ)·Table[Entry(θ)]
//
// The last nodes are the results. Any before them are values that several results share.
type Differentiator interface {
	Arguments() []float64
	Reload()
	// Update sets the slopes and the table for the arguments.
	Update()

	Nodes() []Node
	Table() []float64
	Entry(p Parameter) int
	Weight(node int, p Parameter) float64
}

// Node lists what a value depends on. A source is the number of an argument, or
// the count of arguments plus the number of an earlier node.
type Node struct {
	Sources []int
	Slopes  []float64
}

// Sum is a weighted sum of parameters, or a direction in which they move.
type Sum []Term

// Term is a parameter with its weight.
type Term struct {
	Name
	Weight float64
}

// slopeTable gives the nodes their slopes, as one product of a matrix and some values.
type slopeTable struct {
	nodes  []Node
	first  []int // row of each node's first slope
	matrix kernel.Matrix
	slopes []float64
}

func newSlopeTable(sources [][]int, values int) slopeTable {
	rows := len(slices.Concat(sources...))
	t := slopeTable{matrix: kernel.NewMatrix(rows, values), slopes: kernel.Scratch(kernel.Pad(rows))}
	first := 0
	for _, own := range sources {
		t.nodes = append(t.nodes, Node{own, t.slopes[first:][:len(own)]})
		t.first = append(t.first, first)
		first += len(own)
	}
	return t
}

func (t *slopeTable) Nodes() []Node { return t.nodes }
