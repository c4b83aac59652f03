package branches_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/model"
)

func TestTransformPutsAMatrixOnEachSide(t *testing.T) {
	in := mat.NewDense(3, 2, []float64{1, 2, 0, -1, 0.5, 0.3})
	out := mat.NewDense(1, 2, []float64{2, -3})
	center := []float64{4, 5}
	for _, f := range []*model.Decoupled{planted().Decoupled, planted().Select(nil).Decoupled} {
		inner := linalg.Apply(in, []float64{0.25, -0.5})
		floats.Add(inner, f.Center)
		want := linalg.Apply(out, values(f, [][]float64{inner}))
		got := values(branches.Transform(f, in, out, center), [][]float64{{4.25, 4.5}})
		assert.InDeltaSlice(t, want, got, 1e-12)
	}
}

func TestAffineIsTheSameFunctionAndHoldsWhatWasHeldOrAbsent(t *testing.T) {
	f := &model.Polynomial{
		Exponents:    [][]int{{0, 0, 1}, {0, 0, 0}, {1, 0, 0}},
		Coefficients: [][]float64{{2, 3, 0}},
		Center:       []float64{1, 2, 3},
		Scale:        []float64{2, 4, 8},
	}
	absent := form.At(form.Linear, 0, 1)
	s := branches.Affine(f, nil)
	assertSameFunction(t, f, s.Decoupled)
	assert.ElementsMatch(t, []form.Name{absent}, held(s))

	s = branches.Affine(f, form.Mask{form.At(form.Monomial, 0, 2): true})
	assert.ElementsMatch(t, []form.Name{absent, form.At(form.Linear, 0, 0)}, held(s))
}

func canonical(s branches.Set, weights mat.Matrix) branches.Set {
	return branches.Set{Decoupled: branches.Canonical(s.Decoupled, project(s), weights)}
}

func TestCanonicalKeepsTheFunctionAndFixesItsScales(t *testing.T) {
	for _, s := range []branches.Set{planted(), planted().Refit(project(planted()), spline)} {
		shown := canonical(s, linalg.Identity(2))
		assertSameFunction(t, s.Decoupled, shown.Decoupled)
		for i, z := range project(shown) {
			w := linalg.Column(shown.W, i)
			v := linalg.Column(shown.V, i)
			assert.InDelta(t, 1, floats.Dot(z, z)/float64(len(z)), 1e-12)
			assert.Equal(t, []float64{1, 1}, []float64{floats.Max(w), floats.Norm(w, math.Inf(1))})
			assert.Greater(t, floats.Max(v), -floats.Min(v))
		}
	}
}

func TestCanonicalSortsTheBranchesByTheirWeightedShare(t *testing.T) {
	for result := range 2 {
		weights := mat.NewDense(2, 2, nil)
		weights.Set(result, result, 1)
		shown := canonical(planted().Select([]int{1, 2, 0}), weights)
		var shares []float64
		for i, z := range project(shown) {
			g := new(form.Curve(shown.Branches[i])).Values(z)
			shares = append(shares, stat.StdDev(g, nil)*math.Abs(shown.W[result][i]))
		}
		assert.IsDecreasing(t, shares)
	}
}

func TestCanonicalCopesWithABranchThatReadsAndReachesNothing(t *testing.T) {
	s := planted()
	for _, rows := range [][][]float64{s.V, s.W} {
		for _, row := range rows {
			row[0] = 0
		}
	}
	assertSameFunction(t, s.Decoupled, canonical(s, linalg.Identity(2)).Decoupled)
}
