package datasets_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/testenv"
)

func generate(t *testing.T, system datasets.System, o datasets.GenerateOptions) (u, y []float64) {
	t.Helper()
	d, err := datasets.Generate(t.Context(), system, o)
	require.NoError(t, err)
	return d.Experiments[0].U[0], d.Experiments[0].Y[0]
}

func TestGenerateFollowsItsOptions(t *testing.T) {
	for _, signal := range []datasets.Signal{datasets.Multisine, datasets.Noise, datasets.Sweep} {
		u, y := generate(t, datasets.BoucWen, datasets.GenerateOptions{Signal: signal, Amplitude: 20, Seed: 1})
		assert.InEpsilon(t, 20, stat.StdDev(u, nil), 0.02)
		again, noisy := generate(t, datasets.BoucWen, datasets.GenerateOptions{Signal: signal, Amplitude: 20, Seed: 1, Noise: 5})
		assert.Equal(t, u, again)
		floats.Sub(noisy, y)
		assert.InEpsilon(t, 0.05, stat.StdDev(noisy, nil)/stat.StdDev(y, nil), 0.05)
		other, _ := generate(t, datasets.BoucWen, datasets.GenerateOptions{Signal: signal, Amplitude: 20, Seed: 2})
		assert.Equal(t, signal == datasets.Sweep, floats.Equal(u, other))
	}
}

func TestDuffingSolvesItsEquation(t *testing.T) {
	const w, rate = 2 * 3.141592653589793 * 10, 200
	u, y := generate(t, datasets.Duffing, datasets.GenerateOptions{Signal: datasets.Sweep, Samples: 8000, Amplitude: 0.5})
	for k := 100; k < 600; k++ { // the sweep is still slow
		v, a := (y[k+1]-y[k-1])*rate/2, (y[k+1]-2*y[k]+y[k-1])*rate*rate
		require.InDelta(t, u[k], (a+0.2*w*v)/(w*w)+y[k]+y[k]*y[k]*y[k], 2e-3)
	}
}

func TestBoucWenHasTheSizeOfTheBenchmark(t *testing.T) {
	d, err := datasets.Read(testenv.Data(t, "bouc_wen/test_multisine.csv"), columns())
	require.NoError(t, err)
	_, y := generate(t, datasets.BoucWen, datasets.GenerateOptions{})
	assert.InEpsilon(t, stat.StdDev(d.Experiments[0].Y[0], nil), stat.StdDev(y, nil), 0.03)
}
