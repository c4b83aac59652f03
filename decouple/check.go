package decouple

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/series"
	"github.com/fcpd-go/fcpd/internal/scan"
	"github.com/fcpd-go/fcpd/model"
)

const contradiction = "the Jacobians contradict the function's values, so the starts are poor; " +
	"check their order (a row for each result), signs and scale"

// mostMismatch is the relative difference from which two Jacobians are not of one function.
const mostMismatch = 0.1

// contradicts compares a function's Jacobian with central differences, at most of a few points: one may lie on a kink.
func contradicts(f Func, domain []model.Range, points [][]float64) bool {
	const checked = 5
	given, found := make([]float64, f.Inputs*f.Outputs), make([]float64, f.Inputs*f.Outputs)
	wrong := 0
	for _, p := range points[:checked] {
		f.Jacobian(given, slices.Clone(p))
		differences(f, domain)(found, p)
		if floats.Distance(given, found, 2) > mostMismatch*floats.Norm(found, 2) {
			wrong++
		}
	}
	return 2*wrong > checked
}

// samplesContradict checks the trapezoidal rule between some points and their nearest neighbours. Curvature
// spoils that a little, and a wrong Jacobian by as much as the step in the values itself.
func samplesContradict(s *datasets.Samples) []string {
	const checked, mostShare = 100, 0.45
	_, covariance := linalg.Moments(s.Points)
	_, whiten := linalg.Root(covariance, 1e-6)
	white := make([][]float64, len(s.Points))
	for k, p := range s.Points {
		white[k] = linalg.Apply(whiten, p)
	}
	m, n := len(s.Points[0]), len(s.Values[0])
	var shares []float64
	for k := range min(checked, len(white)) {
		near := nearest(white, k)
		step := floats.SubTo(make([]float64, m), s.Points[near], s.Points[k])
		mean := floats.AddTo(make([]float64, m*n), s.Jacobians[near], s.Jacobians[k])
		floats.Scale(0.5, mean)
		change := floats.SubTo(make([]float64, n), s.Values[near], s.Values[k])
		if size := floats.Norm(change, 2); size > 0 {
			shares = append(shares, floats.Distance(change, linalg.Apply(mat.NewDense(n, m, mean), step), 2)/size)
		}
	}
	if series.Median(shares) > mostShare {
		return []string{contradiction}
	}
	return nil
}

func nearest(points [][]float64, to int) int {
	near, least := to, math.Inf(1)
	for k, p := range points {
		if d := floats.Distance(p, points[to], 2); d > 0 && d < least {
			near, least = k, d
		}
	}
	return near
}

// unusedWithoutData warns of the options that only tuning on data reads.
func unusedWithoutData(o *scan.Options) []string {
	var names []string
	for name, given := range map[string]bool{"--ridge": o.Ridge != nil, "--sparse": o.Sparse,
		"--warmup":   o.Warmup != nil,
		"--no-refit": o.NoRefit, "--loss": o.Robust != nil, "--noise": o.Noise != nil, "--trend": o.Trend != nil} {
		if given {
			names = append(names, name)
		}
	}
	if names == nil {
		return nil
	}
	slices.Sort(names)
	return []string{"without data there is no tuning, so these have no effect: " + strings.Join(names, ", ")}
}
