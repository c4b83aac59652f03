package form

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/numeric/curve"
	"github.com/fcpd-go/fcpd/internal/numeric/kernel"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/model"
)

type decoupled struct{ *model.Decoupled }

// Curve returns a branch as a curve that shares its slices.
func Curve(b model.Branch) curve.Curve {
	c := curve.New(curve.Named(string(b.Basis)), b.Coefficients, b.Degree, b.Knots, curve.Tail(b.Outside))
	if b.Range != nil {
		c.Lo, c.Hi = b.Range.Lo, b.Range.Hi
	}
	return c
}

// Numbers leaves out the W of a single result, which only repeats the scale of the branches.
func (f decoupled) Numbers() []Parameter {
	var all []Parameter
	for j, w := range f.W {
		if f.Offset != nil {
			all = append(all, Parameter{At(Offset, j, 0), &f.Offset[j], j, false})
		}
		for k := 0; k < len(f.V) && f.Linear != nil; k++ {
			all = append(all, f.Slope(j, k))
		}
		for i := 0; i < len(w) && len(f.W) > 1; i++ {
			all = append(all, Parameter{At(W, j, i), &w[i], j, false})
		}
	}
	for i, b := range f.Branches {
		for k, v := range f.V {
			all = append(all, Parameter{At(V, k, i), &v[i], Several, false})
		}
		family := Curve(b).Family
		for t := range b.Coefficients {
			all = append(all, Parameter{At(Branch, t, i), &b.Coefficients[t], Several, family.Nonlinear(t)})
		}
	}
	return all
}

func (f decoupled) Slope(j, k int) Parameter {
	if f.Linear == nil {
		return Parameter{}
	}
	return Parameter{At(Linear, j, k), &f.Linear[j][k], j, false}
}

func (f decoupled) Center() []float64 { return f.Decoupled.Center }

func (f decoupled) ScaleArgument(k int, factor float64) {
	floats.Scale(factor, f.V[k])
	for _, row := range f.Linear {
		row[k] *= factor
	}
}

// ScaleNonlinear scales all of a curve whose coefficients do not set its straight part apart.
func (f decoupled) ScaleNonlinear(factor float64) {
	for _, b := range f.Branches {
		family := Curve(b).Family
		whole := !family.Nonlinear(curve.MaxOrder)
		for t := range b.Coefficients {
			if whole || family.Nonlinear(t) {
				b.Coefficients[t] *= factor
			}
		}
	}
}

func (f decoupled) Bends() [][]Sum {
	all := make([][]Sum, len(f.Branches))
	for i, b := range f.Branches {
		for _, bend := range new(Curve(b)).Bends() {
			var sum Sum
			for t, weight := range bend.Weights {
				sum = append(sum, Term{At(Branch, bend.First+t, i), weight})
			}
			all[i] = append(all[i], sum)
		}
	}
	return all
}

// Freedoms lists the scale of each column of V and W.
func (f decoupled) Freedoms(int, Mask) []Sum {
	column := func(part Part, rows [][]float64, i int) (sum Sum) {
		for j, row := range rows {
			sum = append(sum, Term{At(part, j, i), row[i]})
		}
		return sum
	}
	var all []Sum
	for i := range f.Branches {
		all = append(all, column(V, f.V, i), column(W, f.W, i))
	}
	return all
}

// holdDirect lets each branch either reach the outputs or read the inputs. One that does both stops reading them.
func (f decoupled) holdDirect(states int, held Mask) {
	reaches := make([]bool, len(f.Branches))
	for i := range reaches {
		reaches[i] = held[At(W, 0, i)] || floats.Norm(linalg.Column(f.W[states:], i), 1) > 0
	}
	for _, p := range f.Numbers() {
		switch {
		case p.Row < states:
		case p.Part == V && reaches[p.Column]:
			held[p.Name], *p.Value = true, 0
		case p.Part == Linear && p.Column >= states, p.Part == W && !reaches[p.Column]:
			held[p.Name] = true
		}
	}
}

func (f decoupled) linear(j, k int) float64 {
	if f.Linear == nil {
		return 0
	}
	return f.Linear[j][k]
}

type decoupledValues struct {
	decoupled
	affine []float64     // 1, p
	matrix kernel.Matrix // from those to z, then to the affine part of q
	mixed  []float64
	pieces []curve.Pieces
}

func (f decoupled) Evaluator() Evaluator {
	in, out := f.Dims()
	rows := len(f.Branches) + out
	e := &decoupledValues{decoupled: f, affine: kernel.Scratch(1 + in), matrix: kernel.NewMatrix(rows, 1+in)}
	e.mixed, e.pieces = kernel.Scratch(kernel.Pad(rows)), make([]curve.Pieces, len(f.Branches))
	e.affine[0] = 1
	return e
}

func (e *decoupledValues) Arguments() []float64 { return e.affine[1:] }

func (e *decoupledValues) Reload() {
	r := len(e.Branches)
	for j, v := range e.Offset {
		e.matrix.Set(r+j, 0, v)
	}
	for k, row := range e.V {
		for i, v := range row {
			e.matrix.Set(i, 1+k, v)
		}
		for j := range e.Linear {
			e.matrix.Set(r+j, 1+k, e.Linear[j][k])
		}
	}
	e.matrix.SkipZeros()
	for i, b := range e.Branches {
		e.pieces[i] = new(Curve(b)).Pieces()
	}
}

func (e *decoupledValues) Eval(q []float64) {
	e.matrix.MulVec(e.mixed, e.affine)
	g := e.mixed[:len(e.pieces)]
	for i, z := range g {
		g[i] = e.pieces[i].Value(z)
	}
	for j, w := range e.W {
		sum := e.mixed[len(g)+j]
		for i, v := range w[:len(g)] {
			sum += v * g[i]
		}
		q[j] = sum
	}
}

// decoupledSlopes has the table 1, p, g, and then for each branch g′·p and its basis functions.
// The branches are nodes of their own if that takes fewer terms than the whole Jacobian.
type decoupledSlopes struct {
	decoupled
	slopeTable
	inner   int // nodes before the results
	table   []float64
	starts  []int // of each branch in the table
	curves  []curve.Sampler
	project kernel.Matrix
	z       []float64
	h       []float64 // 1, then g′
}

func (f decoupled) Differentiator(free []Parameter, fedBack []int) Differentiator {
	in, r := len(f.V), len(f.Branches)
	d := &decoupledSlopes{decoupled: f, project: kernel.NewMatrix(r, in)}
	d.z, d.h = kernel.Scratch(kernel.Pad(r)), kernel.Scratch(1+r)
	size := 1 + in + r
	for _, b := range f.Branches {
		d.starts = append(d.starts, size)
		size += in + len(b.Coefficients)
	}
	d.table = kernel.Scratch(size)
	d.table[0], d.h[0] = 1, 1
	for i, b := range f.Branches {
		d.curves = append(d.curves, curve.NewSampler(Curve(b), d.table[d.starts[i]+in:]))
	}
	sources, throughBranches := f.sources(liveness(free), fedBack)
	if work(throughBranches) < work(sources) {
		sources, d.inner = throughBranches, r
	}
	d.slopeTable = newSlopeTable(sources, 1+r)
	return d
}

// work estimates the time of a list of nodes, in which a node costs as much as a few sources.
func work(sources [][]int) int {
	const perNode = 3
	return perNode*len(sources) + len(slices.Concat(sources...))
}

// sources lists what the nodes depend on, without and with a node for each branch.
func (f decoupled) sources(live func(Name, float64) bool, fedBack []int) (direct, throughBranches [][]int) {
	for i := range f.Branches {
		unread := func(k int) bool { return !live(At(V, k, i), f.V[k][i]) }
		throughBranches = append(throughBranches, slices.DeleteFunc(slices.Clone(fedBack), unread))
	}
	for j, w := range f.W {
		unread := func(k int) bool { return !live(At(Linear, j, k), f.linear(j, k)) }
		nodes := slices.DeleteFunc(slices.Clone(fedBack), unread)
		arguments := slices.Clone(nodes)
		for i := range w {
			if live(At(W, j, i), w[i]) {
				nodes, arguments = append(nodes, len(f.V)+i), append(arguments, throughBranches[i]...)
			}
		}
		slices.Sort(arguments)
		direct, throughBranches = append(direct, slices.Compact(arguments)), append(throughBranches, nodes)
	}
	return direct, throughBranches
}

func (d *decoupledSlopes) Arguments() []float64 { return d.table[1:][:len(d.V)] }
func (d *decoupledSlopes) Table() []float64     { return d.table }

func (d *decoupledSlopes) Reload() {
	for k, row := range d.V {
		for i, v := range row {
			d.project.Set(i, k, v)
		}
	}
	for n, node := range d.nodes {
		for s, source := range node.Sources {
			d.loadSlope(d.first[n]+s, n, source)
		}
	}
}

func (d *decoupledSlopes) loadSlope(row, node, source int) {
	j := node - d.inner
	switch {
	case node < d.inner:
		d.matrix.Set(row, 1+node, d.V[source][node])
	case source >= len(d.V):
		d.matrix.Set(row, 0, d.W[j][source-len(d.V)])
	default:
		d.matrix.Set(row, 0, d.linear(j, source))
		for i := 0; i < len(d.Branches) && d.inner == 0; i++ {
			d.matrix.Set(row, 1+i, d.W[j][i]*d.V[source][i])
		}
	}
}

func (d *decoupledSlopes) Update() {
	p := d.Arguments()
	d.project.MulVec(d.z, p)
	for i := range d.curves {
		g, h := d.curves[i].At(d.z[i])
		own := d.table[d.starts[i]:][:len(p)]
		for k, v := range p {
			own[k] = h * v
		}
		d.table[1+len(p)+i], d.h[1+i] = g, h
	}
	d.matrix.MulVec(d.slopes, d.h)
}

func (d *decoupledSlopes) Entry(p Parameter) int {
	switch p.Part {
	case Linear:
		return 1 + p.Column
	case W:
		return 1 + len(d.V) + p.Column
	case V:
		return d.starts[p.Column] + p.Row
	case Branch:
		return d.starts[p.Column] + len(d.V) + p.Row
	}
	return 0
}

func (d *decoupledSlopes) Weight(node int, p Parameter) float64 {
	owner := d.inner + p.Result
	if p.Result == Several {
		if d.inner == 0 {
			return d.W[node][p.Column]
		}
		owner = p.Column
	}
	if node == owner {
		return 1
	}
	return 0
}
