package reduce

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

// fitsOf returns the linear and the polynomial fit of a plant's response, with 1% of noise.
func fitsOf(t *testing.T, plant string, rows int, kind model.Kind) (linear, polynomial Fit) {
	t.Helper()
	data := testplant.Noisy(testplant.Drive(testplant.Typed(plant), rows, 1, 1), 1, 1)
	res := inStages(t, data, kind, linearModels, polynomialModels)
	return res.Linear, res.Coupled
}

func TestLagsAreAddedWhileTheyPay(t *testing.T) {
	t.Parallel()
	linear, _ := fitsOf(t, "y(k) = 0.3*y(k-1) + u(k) + u(k-2) + u(k-3) + u(k-4) + u(k-6)", 600, model.NARX)
	assert.Less(t, float64(linear.HeldOutError), 1.2)
}

func TestAPolynomialGetsALagThatTheLinearModelIsBlindTo(t *testing.T) {
	t.Parallel()
	_, polynomial := fitsOf(t, "y(k) = 0.5*y(k-1) + u(k) + 0.3*u(k-2)^2", 600, model.NARX)
	assert.Less(t, float64(polynomial.HeldOutError), 1.2)
}

func TestAShortRecordGetsAQuadraticToo(t *testing.T) {
	t.Parallel()
	_, polynomial := fitsOf(t, "x(k+1) = 0.5*x(k) + u(k) + 0.1*x(k)*u(k)\ny(k) = x(k)", 300, model.StateSpace)
	assert.Equal(t, 2, polynomial.StateSpace.Degree)
}

func TestManyRegressorsGetOnlyAQuadratic(t *testing.T) {
	assert.Equal(t, []int{2}, new(reduction).degrees(15))
}

// The best linear model is a constant, so no branch has a signal to read.
func TestAnEvenCurveBehindAResonanceIsFound(t *testing.T) {
	t.Parallel()
	_, polynomial := fitsOf(t, "a(k+1) = 1.5*a(k) - 0.9*b(k) + u(k)\nb(k+1) = a(k)\ny(k) = b(k)^2", 400, model.StateSpace)
	assert.Less(t, float64(polynomial.HeldOutError), 1.2)
}

// A linear model spends its states on the harmonics.
func TestALimitCycleGetsACubicOfSecondOrder(t *testing.T) {
	t.Parallel()
	y := []float64{0.2, 0.2}
	for k := 2; k < 400; k++ {
		y = append(y, 1.91*y[k-1]-y[k-2]+0.1*(1-y[k-1]*y[k-1])*(y[k-1]-y[k-2]))
	}
	data := &datasets.Data{Outputs: []string{"y"}, Experiments: []datasets.Experiment{{Y: [][]float64{y}}}}
	polynomial := inStages(t, testplant.Noisy(data, 0.1, 1), model.StateSpace, linearModels, polynomialModels).Coupled
	assert.Equal(t, 2, polynomial.Model.States)
	assert.Less(t, float64(polynomial.HeldOutError), 0.5)
}

// The linear state-space model is far ahead of the one with lags, since its states mimic the harmonics.
func TestALinearModelRulesNoKindOfPolynomialOut(t *testing.T) {
	t.Parallel()
	plant := testplant.Typed("y(k) = 1.6*y(k-1) - 0.63*y(k-2) + 0.03*u(k-1) + 0.015*u(k-1)^3")
	triangle := make([]float64, 600)
	for k := range triangle {
		triangle[k] = math.Abs(float64(k%200)-100)/50 - 1
	}
	res := inStages(t, testplant.Noisy(testplant.Respond(plant, triangle), 1, 0), "", linearModels, polynomialModels)
	assert.Less(t, testplant.Error(res.Coupled.Model, testplant.Respond(plant, testplant.Steps(600, 20, 9))), 15.0)
}
