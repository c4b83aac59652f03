// Package limit lists the sizes past which fcpd refuses to work. They are
// checked before the memory is allocated, and documented in docs/limits.md.
package limit

import "fmt"

// Limits on files.
const (
	FileBytes      = 2 << 30 // a data file, also after decompression
	WorkbookBytes  = 1 << 30 // after decompression
	ModelBytes     = 64 << 20
	LineBytes      = 1 << 20
	Columns        = 10_000
	Nesting        = 32 // structs in a MAT-file, brackets in an equation
	GeneratedRows  = 50_000_000
	MatrixElements = 300_000_000 // all arrays of one binary file together
)

// Limits on models and fits.
const (
	Terms        = 20_000 // monomials of a polynomial
	Candidates   = 3_000  // monomials that a fit chooses from
	Tuned        = 3_000  // parameters tuned at once
	Degree       = 20
	Lag          = 1_000
	Arguments    = 500 // inputs, and outputs, of the function
	States       = 100
	LinearStates = 3_000 // of a linearisation, dead times included
	NoiseOrder   = 20
	Branches     = 100
	Layers       = 2_000
	Neurons      = 200_000   // values that all layers of a network read and give
	Weights      = 4_000_000 // numbers that an imported network holds and computes
	Knots        = 200
	Points       = 100_000
	Starts       = 1_000
	Tensor       = 20_000_000 // elements of the Jacobians at all points
)

// Check returns an error unless 0 ≤ value ≤ most.
func Check(what string, value, most int) error {
	switch {
	case value < 0:
		return fmt.Errorf("%s is %d; it cannot be negative", what, value)
	case value > most:
		return fmt.Errorf("%s is %d; the limit is %d", what, value, most)
	}
	return nil
}
