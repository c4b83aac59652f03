package scan

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

// modesOutput is the output of threeModes before any curve.
const modesOutput = "(b(k) + d(k) + f(k))"

// threeModes returns a plant with six states, among which a random direction seldom finds a curve.
func threeModes(force, output string) string {
	return fmt.Sprintf(`a(k+1) = 1.6*a(k) - 0.8*b(k) + 0.2*(%[1]s)
b(k+1) = a(k)
c(k+1) = 0.5*c(k) - 0.8*d(k) + 0.4*(%[1]s)
d(k+1) = c(k)
e(k+1) = -0.9*e(k) - 0.8*f(k) + 0.4*(%[1]s)
f(k+1) = e(k)
y(k) = %[2]s
`, force, output)
}

// grownOnThreeModes returns the error and the size of one branch on the linear plant, grown from few random starts.
func grownOnThreeModes(t *testing.T, plant string, degree int) (heldOut float64, parameters int) {
	t.Helper()
	data := testplant.Noisy(testplant.Drive(testplant.Typed(plant), 600, 1, 2), 1, 2)
	best := scanned(t, threeModes("u(k)", modesOutput), data, Options{Branches: 1, Degree: degree, Starts: 1, Seed: 2}).Best
	return best.HeldOut, best.Model.Parameters()
}

// With one input and one output, its start is alone in its group, and fits just as that of a curve at the output does.
func TestACurveAtTheInputIsFound(t *testing.T) {
	heldOut, _ := grownOnThreeModes(t, threeModes("u(k) + g(u(k))", modesOutput)+"g(z) = z^2 - 0.3*z^4", 4)
	assert.Less(t, heldOut, 0.011)
}

func TestACurveAtTheOutputActsOnNoState(t *testing.T) {
	heldOut, parameters := grownOnThreeModes(t,
		threeModes("u(k)", modesOutput+" + g"+modesOutput)+"g(z) = 0.3*z^2 - 0.03*z^4", 4)
	assert.Less(t, heldOut, 0.011)
	assert.Equal(t, 65, parameters)
}

func TestASpringIsFound(t *testing.T) {
	heldOut, _ := grownOnThreeModes(t, threeModes("u(k) + g"+modesOutput, modesOutput)+"g(z) = -0.03*z^3", 3)
	assert.Less(t, heldOut, 0.011)
}

func TestASecondCurveThatActsWhereTheFirstDoesIsFound(t *testing.T) {
	plant := threeModes("u(k) - 0.1*(b(k)-d(k))^3 + 0.2*(c(k)+f(k))^2", modesOutput)
	data := testplant.Noisy(testplant.Drive(testplant.Typed(plant), 600, 1, 2), 1, 2)
	for _, seed := range []uint64{2, 8} {
		best := scanned(t, threeModes("u(k)", modesOutput), data, Options{Branches: 2, Degree: 3, Starts: 1, Seed: seed}).Best
		assert.Less(t, best.HeldOut, 0.012, seed)
	}
}

// growerOn returns the grower of the first branch on a linear source.
func growerOn(t *testing.T, source string, data *datasets.Data) *grower {
	t.Helper()
	ctx, sc := prepared(t, source, data, Options{})
	base := sc.linearPart(ctx, sc.s, sc.Family)[0].Starts[0][0]
	return newGrower(sc.s.Head, base, branches.Shape{Basis: model.BasisPolynomial, Degree: 3})
}

func TestOfManyOutputsTheWorstGetTheStarts(t *testing.T) {
	source := lagsSideBySide(6)
	worst := growerOn(t, source, response(source+" + u(k)^3")).worstOutputs()
	assert.Len(t, worst, mostSignals)
	assert.Equal(t, 5, worst[0])
}

func TestACostlyModelGetsFewerRandomBranches(t *testing.T) {
	starts := func(outputs int) int {
		source := lagsSideBySide(outputs)
		ctx, sc := prepared(t, source, response(source), Options{})
		base := sc.linearPart(ctx, sc.s, sc.Family)[0].Starts[0][0]
		return len(sc.withNewBranch(base, cubics)[0])
	}
	assert.Equal(t, usualStarts, starts(1))
	assert.Less(t, starts(12), usualStarts)
}

func TestWithoutInputsTheSpringStillReadsTheOutput(t *testing.T) {
	y := make([]float64, 200)
	for k := range y {
		y[k] = math.Pow(0.99, float64(k)) * math.Cos(0.3*float64(k))
	}
	free := &datasets.Data{Outputs: []string{"y"}, Experiments: []datasets.Experiment{{Y: [][]float64{y}}}}
	const source = "a(k+1) = 1.9*a(k) - 0.98*b(k)\nb(k+1) = a(k)\ny(k) = b(k)"
	g := growerOn(t, source, testplant.Noisy(free, 1, 1))
	springs := g.between(0, nil)
	require.Len(t, springs, 1)
	v, output := linalg.Column(springs[0].Branches().V, 0), g.output(0)
	assert.InDelta(t, 1, floats.Dot(v, output)/floats.Norm(v, 2)/floats.Norm(output, 2), 1e-9)
}

func TestOneSpringActsAsTheInputDoesAndOneElsewhere(t *testing.T) {
	source := threeModes("u(k)", modesOutput)
	g := growerOn(t, source, response(source))
	var actsAsInput []bool
	for _, spring := range g.between(0, nil) {
		actsAsInput = append(actsAsInput, slices.Equal(g.input(0), linalg.Column(spring.Branches().W, 0)))
	}
	assert.ElementsMatch(t, []bool{true, false}, actsAsInput)
}

func TestACurveAtAnInputFirstActsAsThatInputDoes(t *testing.T) {
	source := threeModes("u(k)", modesOutput)
	g := growerOn(t, source, response(source))
	assert.Equal(t, g.input(0), linalg.Column(g.before()[0].Branches().W, 0))
}

func TestABranchGrowsOnAStateSpaceModelWithoutALinearPart(t *testing.T) {
	const plant = "x(k+1) = 0.5*x(k) + u(k)\ny(k) = x(k) + 0.1*x(k)^2"
	f := scanned(t, plant, response(plant), briefly(Options{Branches: 2, Degree: 2, Linear: LinearAbsorb}))
	assert.InDelta(t, 0.01, f.Best.HeldOut, 0.002)
}
