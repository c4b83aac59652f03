package branches_test

import (
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/curve"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

var (
	cubic  = branches.Shape{Basis: model.BasisPolynomial, Degree: 3, Tail: curve.Extend}
	spline = branches.Shape{Basis: model.BasisSpline, Degree: 3, Knots: 4, Tail: curve.Tangent}
)

// planted returns three cubic branches and an affine part, between three arguments and two results.
func planted() branches.Set {
	f := testplant.Function(3, 2, 3, 3, 1)
	f.Center = []float64{0.1, -0.2, 0.3}
	f.Offset = []float64{1, -1}
	f.Linear = [][]float64{{0.5, 0.2, -0.4}, {-0.3, 0.7, 0.1}}
	return branches.Set{Decoupled: f, Held: form.Mask{}}
}

// cloud returns points of three arguments.
func cloud(size float64) [][]float64 {
	rng := testplant.Rand(2)
	points := make([][]float64, 100)
	for k := range points {
		points[k] = testplant.Gaussian(rng, 3, size)
	}
	return points
}

var points = cloud(0.5)

func project(s branches.Set) [][]float64 { return branches.Project(s.Decoupled, points) }

// values returns the results at all points, end to end.
func values(f model.Function, points [][]float64) []float64 {
	_, out := f.Dims()
	all := make([]float64, out*len(points))
	for k, p := range points {
		f.Eval(all[k*out:][:out], p)
	}
	return all
}

func assertSameFunction(t *testing.T, want, got model.Function) {
	t.Helper()
	assert.InDeltaSlice(t, values(want, points), values(got, points), 1e-7)
}

func held(s branches.Set) []form.Name { return slices.Collect(maps.Keys(s.Held)) }

func TestProjectIsAboutTheCentre(t *testing.T) {
	f := &model.Decoupled{Center: []float64{1, 2}, V: [][]float64{{1, 0}, {10, 2}}, Branches: make([]model.Branch, 2)}
	assert.Equal(t, [][]float64{{0, 21}, {0, 4}}, branches.Project(f, [][]float64{{1, 2}, {2, 4}}))
}

func TestRefitInAShapeThatHoldsTheBranchesKeepsTheFunction(t *testing.T) {
	quintic := branches.Shape{Basis: model.BasisPolynomial, Degree: 5, Tail: curve.Hold}
	s := planted()
	for _, shape := range []branches.Shape{spline, cubic, quintic} {
		s = s.Refit(project(s), shape)
		// The fit of a spline smooths a little.
		assert.InDeltaSlice(t, values(planted().Decoupled, points), values(s.Decoupled, points), 1e-2, shape)
		for i, z := range project(s) {
			assert.Equal(t, shape, branches.ShapeOf(s.Branches[i]))
			assert.Equal(t, &model.Range{Lo: floats.Min(z), Hi: floats.Max(z)}, s.Branches[i].Range)
		}
	}
}

func TestRefitGivesTheAffinePartAsMuchAsItIsFreeToTake(t *testing.T) {
	for name, c := range map[string]struct {
		held   form.Mask
		pinned int
	}{
		"constant and slope": {form.Mask{}, 2},
		"constant":           {form.Mask{form.At(form.Linear, 1, 2): true}, 1},
		"nothing":            {form.Mask{form.At(form.Offset, 1, 0): true}, 0},
	} {
		s := planted()
		s.Held = c.held
		refitted := s.Refit(project(s), cubic)
		assertSameFunction(t, s.Decoupled, refitted.Decoupled)
		for power, coefficient := range refitted.Branches[1].Coefficients {
			assert.Equal(t, power < c.pinned, coefficient == 0, "%s, power %d", name, power)
			assert.Equal(t, power < c.pinned, refitted.Held[form.At(form.Branch, power, 1)], name)
		}
	}
}

func TestWidenStretchesTheRangesAndKeepsHeldZeros(t *testing.T) {
	s := planted().Refit(project(planted()), cubic)
	assert.Equal(t, s, s.Widen(branches.Project(s.Decoupled, cloud(0.52))), "a little beyond is not worth a refit")

	z := branches.Project(s.Decoupled, cloud(1))
	wide := s.Widen(z)
	assertSameFunction(t, s.Decoupled, wide.Decoupled)
	for i, b := range wide.Branches {
		assert.Equal(t, &model.Range{Lo: floats.Min(z[i]), Hi: floats.Max(z[i])}, b.Range)
		assert.Equal(t, []float64{0, 0}, b.Coefficients[:2])
	}
}

func TestWidenKeepsTheInnerKnotsOfASpline(t *testing.T) {
	s := planted().Refit(project(planted()), spline)
	z := branches.Project(s.Decoupled, cloud(1))
	for i, b := range s.Widen(z).Branches {
		assert.Equal(t, s.Branches[i].Knots[4:8], b.Knots[4:8])
		assert.InDelta(t, floats.Max(z[i]), b.Knots[8], 0)
	}
}

func TestSelectTakesTheMaskAlong(t *testing.T) {
	s := planted()
	s.Held = form.Mask{
		form.At(form.Linear, 0, 1): true,
		form.At(form.W, 1, 0):      true,
		form.At(form.V, 0, 1):      true,
		form.At(form.Branch, 3, 2): true,
	}
	chosen := s.Select([]int{2, 0})
	want := []form.Name{form.At(form.Linear, 0, 1), form.At(form.W, 1, 1), form.At(form.Branch, 3, 0)}
	assert.ElementsMatch(t, want, held(chosen))
	clear(s.Branches[1].Coefficients)
	assertSameFunction(t, s.Decoupled, chosen.Decoupled)
}

func TestStraightBranchPassesToTheAffinePart(t *testing.T) {
	s := planted()
	s.Branches[1].Coefficients = []float64{0.7, -2, 0, 0}
	smaller := s.Without(1, project(s)[1])
	require.Len(t, smaller.Branches, 2)
	assertSameFunction(t, s.Decoupled, smaller.Decoupled)
}

func TestALinePassesToTheLinearPartBesideAnOffsetThatIsHeld(t *testing.T) {
	s := planted()
	s.Held[form.At(form.Offset, 0, 0)] = true
	s.Branches[1].Coefficients = []float64{0, -2, 0, 0}
	assertSameFunction(t, s.Decoupled, s.Without(1, project(s)[1]).Decoupled)
}

func TestWithoutALinearPartABranchLeavesItsMean(t *testing.T) {
	s := planted()
	s.Linear = nil
	smaller := s.Without(1, project(s)[1])
	assert.InDelta(t, floats.Sum(values(s.Decoupled, points)), floats.Sum(values(smaller.Decoupled, points)), 1e-9)
}

func TestWithAddsABranch(t *testing.T) {
	s := planted()
	w := branches.Direction{Values: []float64{0, 2}, Held: []int{0}}
	v := branches.Direction{Values: []float64{1, 0, 0}, Held: []int{2}}
	g := cubic.On([]float64{-1, 1})
	copy(g.Coef, []float64{1, 2, 3, 0})
	larger := s.With(w, v, g)

	p := [][]float64{{2.1, 0.5, 0.5}} // where z is 2
	added := values(larger.Decoupled, p)
	floats.Sub(added, values(s.Decoupled, p))
	assert.InDeltaSlice(t, []float64{0, 2 * (1 + 4 + 12)}, added, 1e-12)
	assert.ElementsMatch(t, []form.Name{
		form.At(form.W, 0, 3), form.At(form.V, 2, 3), form.At(form.Branch, 0, 3), form.At(form.Branch, 1, 3),
	}, held(larger))
}

func TestMethodsReturnCopies(t *testing.T) {
	s := planted()
	z := project(s)
	s.Refit(z, cubic)
	s.Without(0, z[0])
	s.Select([]int{1})
	s.With(branches.Direction{Values: []float64{1, 1}}, branches.Direction{Values: []float64{1, 1, 1}}, cubic.On(z[0]))
	assert.Equal(t, planted(), s)
}

func TestTrimDropsThePowersThatNoBranchUses(t *testing.T) {
	f := &model.Decoupled{Branches: []model.Branch{
		{Coefficients: []float64{1, 2, 0, 0, 0}},
		{Coefficients: []float64{0, 0, 3, 0, 0}},
	}}
	branches.Trim(f)
	assert.Equal(t, []model.Branch{{Coefficients: []float64{1, 2, 0}}, {Coefficients: []float64{0, 0, 3}}}, f.Branches)

	zero := &model.Decoupled{Branches: []model.Branch{{Coefficients: make([]float64, 4)}}}
	branches.Trim(zero)
	assert.Len(t, zero.Branches[0].Coefficients, 2, "a line is the least")
	branches.Trim(new(model.Decoupled)) // has to return
}

func TestSplinesAndHighDegreesAreFlexible(t *testing.T) {
	quartic := branches.Shape{Basis: model.BasisPolynomial, Degree: 4}
	z := floats.Span(make([]float64, 20), -1, 1)
	for shape, want := range map[branches.Shape]bool{cubic: false, quartic: true, spline: true} {
		assert.Equal(t, want, branches.Flexible(branches.Branch(shape.On(z))), shape)
	}
}
