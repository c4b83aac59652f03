package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot/plotter"
)

const (
	leastSegment = 8
	mostSegment  = 1024
)

// welch returns the one-sided power spectral density of x, from zero to half the
// sample rate: the mean over half-overlapping segments under a Hann window.
func welch(x []float64, sampleTime float64) []float64 {
	n := leastSegment
	for n < mostSegment && 8*n <= len(x) {
		n *= 2
	}
	fft, hann, mean := fourier.NewFFT(n), window.Hann(slices.Repeat([]float64{1}, n)), stat.Mean(x, nil)
	density, segment, lines, count := make([]float64, n/2+1), make([]float64, n), make([]complex128, n/2+1), 0.0
	for from := 0; from+n <= len(x); from, count = from+n/2, count+1 {
		for k, w := range hann {
			segment[k] = w * (x[from+k] - mean)
		}
		for i, c := range fft.Coefficients(lines, segment) {
			density[i] += real(c)*real(c) + imag(c)*imag(c)
		}
	}
	floats.Scale(2*sampleTime/(count*floats.Dot(hann, hann)), density)
	return density
}

func (r *Report) spectra(y output) *figure {
	step := cmp.Or(r.data.SampleTime, 1)
	f := &figure{file: fmt.Sprintf("output%d-spectrum", y.number), title: "Spectra of the output and of the errors",
		x: "frequency (cycles a sample)", y: "power density (dB)"}
	if r.data.SampleTime > 0 {
		f.x = "frequency (Hz)"
	}
	if r.data.SampleTime > 0 && y.unit != "" {
		f.y = fmt.Sprintf("power (dB re 1 %s²/Hz)", label(y.unit))
	}
	for i, t := range append([]trace{y.reference}, y.errors...) {
		density := welch(t.values, step)
		points := make(plotter.XYs, len(density))
		for k, v := range density {
			points[k] = plotter.XY{X: float64(k) / (2 * step * float64(len(density)-1)), Y: 10 * math.Log10(v)}
		}
		if i > 0 {
			t.name += " error"
		}
		f.add(t.name, t.color, solid, points)
	}
	return f
}
