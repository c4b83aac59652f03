package datasets

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/fcpd-go/fcpd/internal/format/array"
	"github.com/fcpd-go/fcpd/internal/format/arrayfile"
	"github.com/fcpd-go/fcpd/internal/format/source"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
)

// Samples is a function known at some points only.
type Samples struct {
	// Points[k] is a point p, and Values[k] is q = f(p).
	Points, Values [][]float64
	// Jacobians[k][j*len(p)+i] is ∂qⱼ/∂pᵢ at point k.
	Jacobians [][]float64
}

// Validate returns an error that names the first thing wrong with the samples.
func (s *Samples) Validate() error {
	if s == nil || len(s.Points) == 0 {
		return errors.New("there are no points")
	}
	if len(s.Values) != len(s.Points) || len(s.Jacobians) != len(s.Points) {
		return fmt.Errorf("there are %d points, %d values and %d Jacobians", len(s.Points), len(s.Values),
			len(s.Jacobians))
	}
	m, n := len(s.Points[0]), len(s.Values[0])
	for k, p := range s.Points {
		if m*n == 0 || len(p) != m || len(s.Values[k]) != n || len(s.Jacobians[k]) != m*n {
			return fmt.Errorf("point %d has %d inputs, %d values and %d derivatives; it needs %d, %d and %d, "+
				"all above zero", k+1, len(p), len(s.Values[k]), len(s.Jacobians[k]), m, n, m*n)
		}
		if !linalg.Finite(p...) || !linalg.Finite(s.Values[k]...) || !linalg.Finite(s.Jacobians[k]...) {
			return fmt.Errorf("point %d, %.4g, or the function's value or Jacobian there is not finite", k+1, p)
		}
	}
	return nil
}

// ReadSamples reads a MAT-file or an .npz file with three arrays, for N points,
// m inputs and n outputs: points (N×m or m×N), values (N×n or n×N) and
// jacobians (N×n×m or n×m×N). They may also be named P, Q and J.
func ReadSamples(path string) (*Samples, error) {
	data, err := source.ReadFile(path, limit.FileBytes)
	if err != nil {
		return nil, err
	}
	s, err := decodeSamples(data)
	if err != nil {
		return nil, source.Describe(path, err)
	}
	return s, nil
}

func decodeSamples(data []byte) (*Samples, error) {
	const needs = "samples come in a MAT-file or an .npz file with the arrays points, values and jacobians"
	if !arrayfile.Is(data) {
		return nil, errors.New(needs)
	}
	arrays, _, err := arrayfile.Read(data)
	if err != nil {
		return nil, err
	}
	var found [3]array.Array
	for i, names := range [][]string{{"points", "p"}, {"values", "q"}, {"jacobians", "jacobian", "j"}} {
		at := -1
		for n := 0; n < len(names) && at < 0; n++ { // the full name first, since j is as often a counter
			at = slices.IndexFunc(arrays, func(a array.Array) bool {
				return len(a.Data) > 0 && strings.EqualFold(leaf(a.Name), names[n])
			})
		}
		if at < 0 {
			return nil, fmt.Errorf("it has no array of real numbers named %q; %s", names[0], needs)
		}
		found[i] = arrays[at]
	}
	count := max(found[0].Dim(0), found[0].Dim(1))
	m, n := len(found[0].Data)/count, len(found[1].Data)/count
	s := &Samples{byPoint(found[0], count, 1, m), byPoint(found[1], count, 1, n), byPoint(found[2], count, n, m)}
	if s.Points == nil || s.Values == nil || s.Jacobians == nil {
		return nil, fmt.Errorf("points is %s, values %s and jacobians %s; they must be N×m, N×n, and N×n×m or n×m×N",
			found[0].Size(), found[1].Size(), found[2].Size())
	}
	return s, s.Validate()
}

// byPoint returns the n×m matrix of each point, by rows, or nil if the array has another shape.
func byPoint(a array.Array, count, n, m int) [][]float64 {
	squeeze := func(shape ...int) []int { return slices.DeleteFunc(shape, func(n int) bool { return n == 1 }) }
	shape := squeeze(slices.Clone(a.Shape)...)
	point, element := 1, count
	if !slices.Equal(shape, squeeze(count, n, m)) {
		point, element = n*m, 1
		if !slices.Equal(shape, squeeze(n, m, count)) {
			return nil
		}
	}
	out := linalg.Zeros(count, n*m)
	for k, row := range out {
		for i := range row {
			row[i] = a.Data[k*point+(i/m+n*(i%m))*element]
		}
	}
	return out
}
