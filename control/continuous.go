package control

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
)

// Continuous returns the continuous-time model that gives this one when its inputs are held between samples.
// It fails if a pole is zero or real and negative, which no such model gives.
func (l *Linear) Continuous() (*Linear, error) {
	const least = 1e-8 // a smaller pole is gone within a sample
	if l.SampleTime == 0 {
		return l, nil
	}
	for _, p := range l.Poles() {
		switch {
		case cmplx.Abs(p) < least:
			return nil, errors.New("a pole at zero, such as a dead time gives, has no continuous form; " +
				"use the discrete one")
		case real(p) < 0 && math.Abs(imag(p)) < least:
			return nil, fmt.Errorf("the pole at %.6g is real and negative, so it has no continuous form; "+
				"use the discrete one", real(p))
		}
	}
	c, n := *l, len(l.A)
	c.SampleTime, c.Warnings = 0, slices.Clone(l.Warnings)
	if l.Model != nil && l.Model.SampleTime == 0 {
		c.Warnings = append(c.Warnings, "the model has no sample time, so time counts in samples")
	}
	if n == 0 {
		return &c, nil
	}
	// The exponential of [A B; 0 0]·T is [A B; 0 I] of the sampled model.
	sampled := linalg.Identity(n + len(l.Input))
	for i := range n {
		sampled.SetRow(i, slices.Concat(l.A[i], l.B[i]))
	}
	rates, err := linalg.Logarithm(sampled)
	if err != nil {
		return nil, fmt.Errorf("the continuous form cannot be computed: %w", err)
	}
	rates.Scale(1/l.SampleTime, rates)
	c.A, c.B = nil, nil
	for _, row := range linalg.Rows(rates)[:n] {
		c.A, c.B = append(c.A, row[:n:n]), append(c.B, row[n:])
	}
	return &c, nil
}
