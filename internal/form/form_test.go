package form_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

// tunable returns a function of each form and size. The last is so large that its branch becomes a node of its own.
func tunable() map[string]model.Function {
	all := map[string]model.Function{"no affine part": testplant.Function(3, 1, 2, 3, 1)}
	for _, f := range testplant.Forms() {
		all[f.String()] = f.Model(1).Function
	}
	all["structure"] = testplant.Structure(6, 0.4, 1).Function
	return all
}

// custom returns q = (p₀·p₁, p₁ − p₂²), as a function that is known by its values alone.
func custom() model.Function {
	return &model.Custom{Inputs: 3, Outputs: 2, Func: func(q, p []float64) {
		q[0] = p[0] * p[1]
		q[1] = p[1] - p[2]*p[2]
	}}
}

// points returns arguments about a function's centre, within the ranges of its branches and beyond them.
func points(f model.Function) [][]float64 {
	in, _ := f.Dims()
	rng := testplant.Rand(1)
	return [][]float64{testplant.Gaussian(rng, in, 0.1), testplant.Gaussian(rng, in, 1), testplant.Gaussian(rng, in, 2)}
}

// valueAt returns a function's own value at a point about its centre.
func valueAt(f model.Function, point []float64) []float64 {
	_, out := f.Dims()
	p := slices.Clone(point)
	if center := form.Of(f).Center(); center != nil {
		floats.Add(p, center)
	}
	q := make([]float64, out)
	f.Eval(q, p)
	return q
}

// difference returns the central difference of a function's value in one number, which it leaves as it was.
func difference(f model.Function, point []float64, number *float64) []float64 {
	const step = 1e-6
	before := *number
	*number = before + step
	slopes := valueAt(f, point)
	*number = before - step
	floats.Sub(slopes, valueAt(f, point))
	*number = before
	floats.Scale(1/(2*step), slopes)
	return slopes
}

// chain runs through the nodes of a differentiator, from the derivatives of the arguments and with each node's own
// part. It returns the derivatives of the results.
func chain(d form.Differentiator, results int, arguments []float64, own func(node int) float64) []float64 {
	derivatives := slices.Clone(arguments)
	for n, node := range d.Nodes() {
		sum := own(n)
		for s, source := range node.Sources {
			sum += node.Slopes[s] * derivatives[source]
		}
		derivatives = append(derivatives, sum)
	}
	return derivatives[len(derivatives)-results:]
}

func differentiate(f model.Function, free []form.Parameter, fedBack []int, point []float64) form.Differentiator {
	d := form.Of(f).Differentiator(free, fedBack)
	d.Reload()
	// An earlier point must leave no trace.
	floats.ScaleTo(d.Arguments(), -1, point)
	d.Update()
	copy(d.Arguments(), point)
	d.Update()
	return d
}

func TestEvaluatorAgreesWithTheFunctionAndFollowsItsNumbers(t *testing.T) {
	functions := tunable()
	functions["custom"] = custom()
	for name, f := range functions {
		for _, point := range points(f) {
			_, out := f.Dims()
			q := make([]float64, out)
			e := form.Of(f).Evaluator()
			for range 2 {
				e.Reload()
				copy(e.Arguments(), point)
				e.Eval(q)
				require.InDeltaSlice(t, valueAt(f, point), q, 1e-9, name)
				for _, p := range form.Of(f).Numbers() {
					*p.Value += 0.01
				}
			}
			assert.Zero(t, testing.AllocsPerRun(1, func() { e.Eval(q) }), name)
		}
	}
}

func TestDerivativesInTheParametersMatchDifferences(t *testing.T) {
	for name, f := range tunable() {
		for _, point := range points(f) {
			in, out := f.Dims()
			free := form.Free(f, form.Structure(testplant.Static(f)))
			require.NotEmpty(t, free)
			d := differentiate(f, free, indices(in), point)
			for _, p := range free {
				own := func(node int) float64 { return d.Weight(node, p) * d.Table()[d.Entry(p)] }
				got := chain(d, out, make([]float64, in), own)
				require.InDeltaSlice(t, difference(f, point, p.Value), got, 1e-6, "%s, %v", name, p.Name)
			}
		}
	}
}

func indices(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

func TestDerivativesInTheArgumentsMatchDifferences(t *testing.T) {
	functions := tunable()
	functions["custom"] = custom()
	for name, f := range functions {
		for _, point := range points(f) {
			in, out := f.Dims()
			fedBack := indices(in)[1:]
			d := differentiate(f, nil, fedBack, point)
			for _, k := range fedBack {
				moved := make([]float64, in)
				moved[k] = 1
				got := chain(d, out, moved, func(int) float64 { return 0 })
				require.InDeltaSlice(t, difference(f, point, &point[k]), got, 1e-6, "%s, argument %d", name, k)
			}
		}
	}
}

func TestBranchOfALargeFunctionIsANodeOfItsOwn(t *testing.T) {
	m := testplant.Structure(6, 0.4, 1)
	d := form.Of(m.Function).Differentiator(nil, indices(m.States))
	assert.Len(t, d.Nodes(), 1+m.States+len(m.Outputs))
}

func TestZeroIsASourceOnlyIfItIsFreeToMove(t *testing.T) {
	for _, f := range []model.Function{
		&model.Polynomial{Exponents: [][]int{{1, 0}, {0, 1}}, Coefficients: [][]float64{{2, 0}}},
		&model.Decoupled{Linear: [][]float64{{2, 0}}, W: make([][]float64, 1), V: make([][]float64, 2)},
	} {
		held := form.Of(f).Differentiator(nil, indices(2))
		assert.Equal(t, []int{0}, held.Nodes()[0].Sources)
		free := form.Of(f).Differentiator(form.Free(f, nil), indices(2))
		assert.ElementsMatch(t, []int{0, 1}, free.Nodes()[0].Sources)
	}
}

func TestScaleArgumentActsAboutTheCentre(t *testing.T) {
	for name, f := range tunable() {
		for _, point := range points(f) {
			scaled := slices.Clone(point)
			scaled[1] *= -0.5
			want := valueAt(f, scaled)
			form.Of(f).ScaleArgument(1, -0.5)
			assert.InDeltaSlice(t, want, valueAt(f, point), 1e-10, name)
		}
	}
}

func TestScaleNonlinearKeepsTheStraightPart(t *testing.T) {
	for _, text := range []string{"y = 1 + 2*u + 4*u^2", "y = g(u)\ng(z) = 1 + 2*z + 4*z^2"} {
		f := testplant.Typed(text).Function
		form.Of(f).ScaleNonlinear(0.25)
		assert.InDeltaSlice(t, []float64{1 + 6 + 9}, valueAt(f, []float64{3}), 1e-12, text)
	}
}

func TestScaleNonlinearScalesAllOfASpline(t *testing.T) {
	f := testplant.Form{Kind: model.Static, Basis: model.BasisSpline}.Model(1).Function.(*model.Decoupled)
	before, _ := f.Branches[0].Eval(0.3)
	form.Of(f).ScaleNonlinear(0.25)
	after, _ := f.Branches[0].Eval(0.3)
	assert.InEpsilon(t, before/4, after, 1e-12)
}

func TestOnlyASplineThatIsNoLineHasBends(t *testing.T) {
	f := testplant.Form{Kind: model.Static, Basis: model.BasisSpline}.Model(1).Function.(*model.Decoupled)
	z := floats.Span(make([]float64, 50), -0.6, 0.7)
	line := form.Curve(f.Branches[0])
	line.Fit(z, z)
	f.Branches[0].Coefficients = line.Coef
	roughness := make([]float64, 2)
	for i, bends := range form.Of(f).Bends() {
		for _, bend := range bends {
			var sum float64
			for _, term := range bend {
				sum += term.Weight * f.Branches[term.Column].Coefficients[term.Row]
			}
			roughness[i] += sum * sum
		}
	}
	assert.Less(t, roughness[0], 1e-12)
	assert.Greater(t, roughness[1], 1e-6)
	assert.Empty(t, slices.Concat(form.Of(testplant.Function(2, 2, 2, 3, 1)).Bends()...))
}

func TestUnscaledIsTheSameFunction(t *testing.T) {
	f := testplant.Form{Kind: model.Static}.Model(1).Function.(*model.Polynomial)
	coefficients := linalg.Clone(f.Coefficients)
	plain := form.Unscaled(f)
	assert.Nil(t, plain.Scale)
	assert.Equal(t, coefficients, f.Coefficients)
	point := []float64{0.7, -1.3}
	assert.InDeltaSlice(t, valueAt(f, point), valueAt(plain, point), 1e-14)
}

func TestOpaqueFunctionHasNothingToTune(t *testing.T) {
	assert.True(t, form.Opaque(custom()))
	assert.Empty(t, form.Free(custom(), nil))
	for name, f := range tunable() {
		assert.False(t, form.Opaque(f), name)
	}
}
