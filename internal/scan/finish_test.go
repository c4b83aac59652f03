package scan

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

func resultOf(t *testing.T, source string, data *datasets.Data, o Options) *Result {
	t.Helper()
	ctx, sc := prepared(t, source, data, o)
	res, err := sc.Run(ctx)
	require.NoError(t, err)
	return res
}

func TestTheResultHasTheStatesOfItsSource(t *testing.T) {
	const plant = "a(k+1) = 0.5*a(k) + 30*u(k)\nb(k+1) = 0.01*a(k) - 0.3*b(k) + 0.0003*a(k)^2\ny(k) = b(k)"
	res := resultOf(t, plant, response(plant), briefly(Options{Branches: 1, Degree: 2, Refine: fitting.RefineFunction}))
	got := make([]float64, 3)
	res.Model.Function.Eval(got, []float64{10, 0.2, 0.5})
	assert.InDeltaSlice(t, []float64{20, 0.07, 0.2}, got, 1e-6)
}

func TestOnlyAModelThatIsLargerThanANonlinearSourceIsWarnedOf(t *testing.T) {
	const cubed = lagWithInput + " + 0.1*(u(k) - 0.5*y(k-1))^3 + 0.1*(u(k) - 0.5*y(k-1))^2"
	for source, warned := range map[string]bool{cubed: false, lagWithInput: false, lagWithInput + " + 0.1*u(k)^3": true} {
		res := resultOf(t, source, response(cubed), briefly(Options{Branches: 1, Degree: 3}))
		assert.Equal(t, warned, strings.Contains(strings.Join(res.Warnings, ""), "more parameters than"), source)
	}
}

func TestBranchesThatHoldBesideAStableLinearPartGetNoWarning(t *testing.T) {
	o := Options{Branches: 1, Degree: 2, Outside: model.OutsideHold}
	res := resultOf(t, lagWithInput, response(lagWithInput+" + 0.3*u(k)^2"), briefly(o))
	assert.Empty(t, res.Warnings)
}

func TestWithoutTuningAModelThatDivergesIsShrunk(t *testing.T) {
	const source = lagWithInput + " + 0.3*y(k-1)^3"
	o := Options{Branches: 1, Degree: 3, Outside: model.OutsideExtend, Refine: fitting.RefineFunction}
	res := resultOf(t, source, response(lagWithInput), briefly(o))
	assert.Contains(t, strings.Join(res.Warnings, ""), "its nonlinear part was shrunk")
	assert.Equal(t, model.OutsideExtend, res.Outside, "the user's continuation stays")
	assert.False(t, math.IsInf(testplant.Error(res.Model, response(lagWithInput)), 1))
}

func TestAPowerThatZerosHaveRemovedIsNotReported(t *testing.T) {
	res := resultOf(t, lagWithInput, response(lagWithInput+" + 0.3*u(k)^2"), briefly(Options{Branches: 1, Degree: 4, Sparse: true}))
	assert.Equal(t, 2, res.Degree)
}

func TestTheTableShowsTheErrorOfTheResultOnAllRows(t *testing.T) {
	data := testplant.Noisy(testplant.Drive(testplant.Typed(lagWithInput+" + 0.3*u(k)^2"), 2*search.HeadRows, 1, 1), 1, 1)
	res := resultOf(t, lagWithInput, data, briefly(Options{Branches: 1, Degree: 2}))
	assert.Equal(t, res.HeldOutError, res.Scan[0].HeldOutError)
}

func TestBesideALinearPartTheFactorsLieOnTheBranches(t *testing.T) {
	const plant = lagWithInput + " + 0.3*(u(k) + 0.5*y(k-1))^2 - 0.1*(u(k) + 0.5*y(k-1))^3"
	for _, method := range []Method{MethodFCPD, MethodCPD} {
		res := resultOf(t, plant, response(plant), Options{Branches: 1, Degree: 3, Starts: 1, Method: method})
		g := res.Factors.G[0]
		want := new(form.Curve(res.Model.Function.(*model.Decoupled).Branches[0])).Values(res.Factors.Z[0])
		assert.Less(t, floats.Distance(want, g, 2), 0.05*floats.Norm(want, 2), method)
	}
}
