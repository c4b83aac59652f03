package report

import (
	"encoding/xml"
	"image/png"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot/plotter"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/testenv"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

func written(t *testing.T, data *datasets.Data, entries ...Entry) (*Report, string) {
	t.Helper()
	r, err := New(t.Context(), data, Options{}, entries...)
	require.NoError(t, err)
	var b strings.Builder
	require.NoError(t, r.Write(&b))
	return r, b.String()
}

func TestNamesStayText(t *testing.T) {
	const name = "</svg><script>x&y\x01"
	m := testplant.Form{Kind: model.StateSpace, Basis: model.BasisSpline, Outside: model.OutsideHold}.Model(1)
	m.Inputs[0], m.Outputs[0] = name+"u", name
	data := testplant.Drive(m, 300, 1, 1)
	data.Experiments[0].Name, data.OutputUnits = name, []string{name, "V"}
	r, page := written(t, data, Entry{Name: name, Model: m}, Entry{Model: testplant.Form{Kind: model.NARX, Basis: model.BasisPolynomial}.Model(1)})
	assert.NotContains(t, page, "<script")
	assert.NotRegexp(t, `(src|href)="[^d]|url\(|@import`, page, "it needs no network")
	for _, want := range []string{"&lt;script&gt;", "Spectra", "Branch 2", "where the data lies", "95% band", "relative error (%)", "g1(z1) = spline"} {
		assert.Contains(t, page, want)
	}
	paths, err := r.SavePlots(t.TempDir(), SVG)
	require.NoError(t, err)
	assert.Len(t, paths, strings.Count(page, "<svg "))
	for _, path := range paths {
		require.NoError(t, xml.Unmarshal([]byte(testenv.Read(t, path)), new(struct{})), path)
	}
}

func TestOddComparisons(t *testing.T) {
	m, wild := testplant.Typed("y(k) = 0.5*y(k-1) + g(u(k))\ng(z) = z^2"), testplant.Typed("y(k) = 3*y(k-1) + 1 + g(u(k))\ng(z) = z^2")
	data := testplant.Drive(m, 400, 1, 1)
	_, page := written(t, data, Entry{Model: wild}, Entry{Model: m})
	assert.Contains(t, page, "<td>diverged</td><td>0</td>")
	_, page = written(t, data, Entry{Model: wild})
	assert.Contains(t, page, "diverged at row")
	_, page = written(t, testplant.Record([]float64{1, 1, 1}, []float64{2, 2, 2}), Entry{Model: m})
	assert.NotContains(t, page, "NaN")
	data.Outputs, data.Experiments[0].Y = nil, nil
	_, page = written(t, data, Entry{Model: m}, Entry{Model: m})
	assert.NotContains(t, page, "RMSE")

	r, _ := written(t, nil, Entry{Model: m})
	paths, err := r.SavePlots(t.TempDir(), PNG)
	require.NoError(t, err)
	picture, err := png.Decode(strings.NewReader(testenv.Read(t, paths[0])))
	require.NoError(t, err)
	assert.Equal(t, 1200, picture.Bounds().Dx())
}

func TestAMillionSamplesStaySmall(t *testing.T) {
	m := testplant.Typed("y(k) = 0.5*y(k-1) + u(k)")
	_, page := written(t, testplant.Drive(testplant.Typed("y(k) = 0.6*y(k-1) + u(k)"), 1_000_000, 1, 1), Entry{Model: m}, Entry{Model: m})
	assert.Less(t, len(page), 500_000)
}

func TestThinningKeepsPeaks(t *testing.T) {
	x := make([]float64, 100_000)
	x[12_345], x[12_346] = 9, -4
	points := thin(x, func(k int) float64 { return float64(k) })
	assert.Subset(t, points, plotter.XYs{{X: 12_345, Y: 9}, {X: 12_346, Y: -4}})
	assert.Less(t, len(points), 1000)
}

func TestSpectrumAndCorrelation(t *testing.T) {
	x := make([]float64, 8192)
	for k := range x {
		x[k] = 3 * math.Sin(2*math.Pi*float64(k)/16)
	}
	density := welch(x, 0.01)
	assert.Equal(t, 64, floats.MaxIdx(density))
	assert.InEpsilon(t, 4.5, floats.Sum(density)/(1024*0.01), 1e-3, "the density integrates to the power")

	noise := testplant.Gaussian(testplant.Rand(1), 1003, 1)
	for _, p := range correlation(standardized(noise[:1000]), standardized(noise[3:]), -5, 5) {
		assert.Equal(t, p.X == 3, p.Y > 0.2, p)
	}
}
