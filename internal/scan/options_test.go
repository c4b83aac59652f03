package scan

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/model"
)

func TestOptionsThatMakeNoSenseAreRefused(t *testing.T) {
	for _, c := range []struct {
		o    Options
		want string
	}{
		{Options{Basis: "fourier"}, `the basis is "fourier"; it must be one of`},
		{Options{Branches: 2, MaxBranches: 3}, "both a number of branches and a range"},
		{Options{MaxError: -1}, "a budget cannot be negative"},
		{Options{MaxParameters: -1}, "a budget cannot be negative"},
		{Options{Lambda: -1}, "λ is -1;"},
		{Options{Lambda: math.Inf(1)}, "λ is +Inf;"},
		{Options{Degree: 1}, "branches of degree 1 add nothing"},
	} {
		assert.ErrorContains(t, c.o.Complete(2, 1, true), c.want)
	}
}

func TestDegreeOneIsAllowedWhereItAddsSomething(t *testing.T) {
	for _, o := range []Options{{Degree: 1, Basis: model.BasisSpline}, {Degree: 1, Linear: LinearAbsorb}} {
		assert.NoError(t, o.Complete(2, 1, true))
	}
}

func TestAFunctionThatIsTooLargeToFactorIsRefused(t *testing.T) {
	check := func(o Options, size int) error {
		require.NoError(t, o.Complete(size, size, false))
		return o.CheckSize(size, size)
	}
	assert.ErrorContains(t, check(Options{Points: 100_000}, 60), "use fewer --points")
	assert.ErrorContains(t, check(Options{Branches: 100}, 60), "use fewer branches or knots")
	assert.ErrorContains(t, check(Options{Linear: LinearKeep}, 60), "unknowns; the limit is")
	assert.NoError(t, check(Options{}, 60))
}
