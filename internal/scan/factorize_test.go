package scan

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/factor"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/testplant"
)

// factorizerOn returns the factorizer of a function with one branch, which is known at so many points.
func factorizerOn(t *testing.T, count int) *factorizer {
	t.Helper()
	rng := testplant.Rand(1)
	var points [][]float64
	for range 2 * count {
		points = append(points, linalg.Gaussian(3, rng))
	}
	samples, err := Sample(t.Context(), testplant.Function(3, 2, 1, 3, 1), points, count)
	require.NoError(t, err)
	s := newFactorizer(Options{Points: count}, nil)
	s.space, err = newSpace(samples, nil, &s.o)
	require.NoError(t, err)
	return s
}

func TestAmongManyPointsAStartIsFirstSolvedOnSomeOfThem(t *testing.T) {
	errorOfStart := func(points int) float64 {
		s := factorizerOn(t, points)
		random := factor.Directions{}.Grown(s.space.tensor, 1, testplant.Rand(2))
		start := s.coarse(t.Context(), lambdas[0], random)
		return factor.NewFCPD(t.Context(), s.space.tensor, false, lambdas[0], start).Minimize(lambdas[0], 0).Error
	}
	assert.Less(t, errorOfStart(2000), 0.05)
	assert.Greater(t, errorOfStart(1500), 0.3, "so few are solved at once")
}
