package factor

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/numeric/kernel"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/lm"
)

// System assembles normal equations in which the derivative in each unknown is
// a sum of rank-one terms: a fixed direction times a feature of the point. The
// inner product of two terms is then that of their directions times that of
// their features, so the Jacobian is never formed.
type System struct {
	directions [][]float64
	features   int
	unknowns   [][]Term
	projected  []bool
}

// Term is the numbers of a direction and of a feature.
type Term struct{ Direction, Feature int }

// AddDirection returns the number of a new direction.
func (s *System) AddDirection(x []float64) int {
	s.directions = append(s.directions, x)
	return len(s.directions) - 1
}

// AddFeatures returns the first of n new features.
func (s *System) AddFeatures(n int) int {
	s.features += n
	return s.features - n
}

// AddUnknown returns the number of a new unknown. A projected one is solved for after each step.
func (s *System) AddUnknown(projected bool, terms ...Term) int {
	s.unknowns, s.projected = append(s.unknowns, terms), append(s.projected, projected)
	return len(s.unknowns) - 1
}

// Normal takes residual[e][k], for element e of a direction and point k, and a
// function that writes the features of point k into a row of zeros.
func (s *System) Normal(residual [][]float64, fill func(row []float64, k int)) lm.Normal {
	// The residuals ride along as features, some at a time if they are many.
	const most = 256
	n := lm.Normal{Jtr: make([]float64, len(s.unknowns)), Projected: s.projected}
	for first := 0; first < len(residual); first += most {
		part := residual[first:min(first+most, len(residual))]
		gram, row := kernel.NewGram(s.features+len(part)), make([]float64, kernel.Pad(s.features+len(part)))
		for k := range part[0] {
			clear(row)
			fill(row, k)
			for e, x := range part {
				row[s.features+e] = x[k]
			}
			gram.Add(row, 1)
		}
		sum := gram.Sum().RawSymmetric()
		for a, terms := range s.unknowns {
			for _, t := range terms {
				n.Jtr[a] += floats.Dot(s.directions[t.Direction][first:][:len(part)],
					sum.Data[t.Feature*sum.Stride+s.features:][:len(part)])
			}
		}
		if first == 0 {
			n.JtJ = s.products(sum.Data, sum.Stride)
		}
	}
	return n
}

// products returns JᵀJ from the upper triangle of the features' Gram matrix.
func (s *System) products(features []float64, stride int) *mat.SymDense {
	size, directions := len(s.unknowns), linalg.Inner(s.directions)
	data := make([]float64, size*size)
	for a, terms := range s.unknowns {
		row := data[a*size:][:size]
		for _, t := range terms {
			along := directions[t.Direction]
			for b := a; b < size; b++ {
				for _, u := range s.unknowns[b] {
					row[b] += along[u.Direction] * features[min(t.Feature, u.Feature)*stride+max(t.Feature, u.Feature)]
				}
			}
		}
	}
	return mat.NewSymDense(size, data)
}
