package form

import "github.com/fcpd-go/fcpd/model"

// opaque is a function that is known by its values and its Jacobian alone, such as a network. It has no parameters.
type opaque struct{ model.Function }

// Opaque reports whether a function has no numbers that could be tuned or written as equations.
func Opaque(f model.Function) bool {
	_, is := Of(f).(opaque)
	return is
}

func (opaque) Numbers() []Parameter       { return nil }
func (opaque) Slope(_, _ int) Parameter   { return Parameter{} }
func (opaque) Center() []float64          { return nil }
func (opaque) ScaleArgument(int, float64) {}
func (opaque) ScaleNonlinear(float64)     {}
func (opaque) Bends() [][]Sum             { return nil }
func (opaque) Freedoms(int, Mask) []Sum   { return nil }
func (opaque) holdDirect(int, Mask)       {}

// opaqueCalls serves as evaluator and as differentiator.
type opaqueCalls struct {
	function            model.Function
	arguments, jacobian []float64
	nodes               []Node
}

func (f opaque) calls() *opaqueCalls {
	in, out := f.Dims()
	return &opaqueCalls{function: f.Function, arguments: make([]float64, in), jacobian: make([]float64, in*out),
		nodes: make([]Node, out)}
}

func (f opaque) Evaluator() Evaluator { return f.calls() }

func (f opaque) Differentiator(_ []Parameter, fedBack []int) Differentiator {
	c := f.calls()
	for j := range c.nodes {
		c.nodes[j] = Node{fedBack, make([]float64, len(fedBack))}
	}
	return c
}

func (c *opaqueCalls) Update() {
	c.function.Jacobian(c.jacobian, c.arguments)
	for j, node := range c.nodes {
		for s, k := range node.Sources {
			node.Slopes[s] = c.jacobian[j*len(c.arguments)+k]
		}
	}
}

func (c *opaqueCalls) Eval(q []float64)            { c.function.Eval(q, c.arguments) }
func (c *opaqueCalls) Arguments() []float64        { return c.arguments }
func (c *opaqueCalls) Nodes() []Node               { return c.nodes }
func (*opaqueCalls) Reload()                       {}
func (*opaqueCalls) Table() []float64              { return nil }
func (*opaqueCalls) Entry(Parameter) int           { return 0 }
func (*opaqueCalls) Weight(int, Parameter) float64 { return 0 }
