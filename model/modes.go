package model

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
)

// Mode is a pair of complex poles, as an oscillation.
type Mode struct {
	// Frequency is the undamped one: in Hz, or in cycles a sample if the sample time is unknown.
	Frequency float64 `json:"frequency"`
	// Damping is a share of the critical damping. It is negative if the oscillation grows.
	Damping float64 `json:"damping"`
}

// Modes returns the oscillations among the [Model.Poles], by rising frequency.
func (m *Model) Modes() []Mode {
	modes := []Mode{}
	for _, pole := range m.Poles() {
		if s := cmplx.Log(pole); imag(pole) > 0 {
			modes = append(modes, Mode{cmplx.Abs(s) / (2 * math.Pi * cmp.Or(m.SampleTime, 1)), -real(s) / cmplx.Abs(s)})
		}
	}
	slices.SortFunc(modes, func(a, b Mode) int { return cmp.Compare(a.Frequency, b.Frequency) })
	return modes
}
