package report

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot/plotter"

	"github.com/fcpd-go/fcpd/internal/numeric/series"
)

// standardized returns x with zero mean and unit norm. A constant gives NaN, which is not drawn.
func standardized(x []float64) []float64 {
	x = series.Centred(x)
	floats.Scale(1/math.Sqrt(floats.Dot(x, x)), x)
	return x
}

// correlation returns the correlation of a(k) with b(k−lag), for standardized signals and each lag from first to last.
func correlation(a, b []float64, first, last int) plotter.XYs {
	var points plotter.XYs
	for lag := first; lag <= last; lag++ {
		n := len(a) - max(lag, -lag)
		points = append(points, plotter.XY{X: float64(lag), Y: floats.Dot(a[max(lag, 0):][:n], b[max(-lag, 0):][:n])})
	}
	return points
}

// residuals shows the correlation tests of Billings and Voon (1986).
func (r *Report) residuals(y output) section {
	const mostLags, mostInputs = 30, 4
	n := len(y.reference.values)
	if !r.data.Measured() || !y.complete || n < 20 {
		return section{}
	}
	lags, band := min(mostLags, n/4), 1.96/math.Sqrt(float64(n))
	s := section{Title: "Residual tests of " + y.name,
		Text: "An error that is white noise stays inside the 95% band at all but one lag in twenty. " +
			"Correlation with an input points to dynamics that the model misses, " +
			"and with its square to an even nonlinearity. " +
			"Coloured noise correlates with itself under a perfect model, and leaves the other bands more often."}
	var errors [][]float64
	for _, t := range y.errors {
		errors = append(errors, standardized(t.values))
	}
	test := func(file, title string, first int, other []float64) {
		f := &figure{file: fmt.Sprintf("output%d-correlation-%s", y.number, file), title: title, x: "lag (samples)",
			y: "correlation", wholeX: true}
		for i, t := range y.errors {
			with := other
			if with == nil {
				with = errors[i]
			}
			f.add(t.name, t.color, solid, correlation(errors[i], with, first, lags))
		}
		f.add("95% band", grey, dashed, plotter.XYs{{X: float64(first), Y: band}, {X: float64(lags), Y: band}})
		f.add("", grey, dashed, plotter.XYs{{X: float64(first), Y: -band}, {X: float64(lags), Y: -band}})
		s.Figures = append(s.Figures, f)
	}
	test("self", "Error with itself", 1, nil)
	for i, name := range r.data.Inputs[:min(len(r.data.Inputs), mostInputs)] {
		u := standardized(y.scored(func(e int) []float64 { return r.data.Experiments[e].U[i] }))
		test(fmt.Sprintf("input%d", i+1), "Error with "+label(name), -lags, u)
		test(fmt.Sprintf("input%d-squared", i+1), "Error with the square of "+label(name), -lags,
			standardized(floats.MulTo(u, u, u)))
	}
	if len(r.data.Inputs) > mostInputs {
		s.Text += fmt.Sprintf(" The first %d inputs are shown.", mostInputs)
	}
	return s
}
