package simulator

import (
	"math"

	"github.com/fcpd-go/fcpd/model"
)

// Signal is the size of a signal.
type Signal struct {
	Mean, Std float64
	Range     model.Range
}

// Measure returns the size of a signal that is given in parts. Missing values do not count.
func Measure(parts ...[]float64) Signal {
	s, count := Signal{Range: model.Range{Lo: math.Inf(1), Hi: math.Inf(-1)}}, 0.0
	for _, x := range parts {
		for _, v := range x {
			if isMeasured(v) {
				s.Mean += v
				s.Range = Widen(s.Range, v)
				count++
			}
		}
	}
	s.Mean /= count
	for _, x := range parts {
		for _, v := range x {
			if isMeasured(v) {
				s.Std += (v - s.Mean) * (v - s.Mean)
			}
		}
	}
	s.Std = math.Sqrt(s.Std / count)
	return s
}

// Widen returns the range that also holds v.
func Widen(r model.Range, v float64) model.Range {
	if v < r.Lo {
		r.Lo = v
	}
	if v > r.Hi {
		r.Hi = v
	}
	return r
}

// Size returns the largest magnitude.
func (s Signal) Size() float64 { return max(-s.Range.Lo, s.Range.Hi) }

// Constant reports whether the values differ by no more than rounding.
func (s Signal) Constant() bool {
	const rounding = 1e-13
	return s.Range.Hi-s.Range.Lo <= rounding*s.Size()
}

// Center returns the point that a polynomial in the signal is expanded around.
// It is zero, which reads best, unless the signal stays far from there. Then it is the mean, rounded.
func (s Signal) Center() float64 {
	switch {
	case s.Constant():
		return s.Range.Lo
	case s.Range.Lo <= 0 && s.Range.Hi >= 0 && math.Abs(s.Mean) <= s.Std:
		return 0
	}
	unit := math.Pow(10, math.Floor(math.Log10(s.Std))-1)
	if unit < 1 {
		return math.Round(s.Mean/unit) / math.Round(1/unit)
	}
	return math.Round(s.Mean/unit) * unit
}
