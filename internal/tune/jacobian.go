package tune

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/numeric/kernel"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
)

// jacobianBytes bounds a Jacobian that is kept. A model with a larger one is tuned by straight steps.
const jacobianBytes = 32 << 20

// ResidualChange implements [lm.Curved].
func (p *problem) ResidualChange(step []float64) []float64 {
	if !p.assembler.keepsRows || !linalg.Finite(p.try(step, math.Inf(1))) {
		return nil
	}
	change := p.assembler.projectChange(p.current.runs, p.trial.runs)
	for _, penalty := range p.penalties {
		moved := penalty.residual(p.trial.unknowns) - penalty.residual(p.current.unknowns)
		for i, unknown := range penalty.index {
			change[unknown] += penalty.weights[i] * moved
		}
	}
	return change
}

// keepRows makes the assembler keep the Jacobian, unless that is too large.
func (a *assembler) keepRows() {
	width := 0
	for j := range a.layout.Own {
		width += kernel.Pad(a.layout.Width(j))
	}
	if a.record.Data.Len()*width*floatBytes > jacobianBytes {
		return
	}
	a.keepsRows = true
	for i := range a.stretches {
		s := &a.stretches[i]
		for j := range a.layout.Own {
			s.rows = append(s.rows, make([]float64, (s.To-s.From)*kernel.Pad(a.layout.Width(j))))
		}
	}
}

// projectChange returns the kept Jᵀ times the change in the errors from some runs to others.
func (a *assembler) projectChange(from, to []criterion.Run) []float64 {
	sums := parallel.Map(len(a.stretches), func(i int) [][]float64 {
		s := a.stretches[i]
		var sums [][]float64
		for j := range s.rows {
			sums = append(sums, a.sumRows(s, j, from[s.Experiment], to[s.Experiment]))
		}
		return sums
	})
	change := make([]float64, a.firstState(len(a.record.Spans)))
	for i, s := range a.stretches {
		for j, sum := range sums[i] {
			a.foldRow(change, s.carry, func(column int) float64 { return sum[column] }, j, s.Experiment)
		}
	}
	return change
}

// sumRows sums an output's rows of a stretch, each times the change in its error.
func (a *assembler) sumRows(s stretch, output int, from, to criterion.Run) []float64 {
	const block = 16 // rows that stay in the first cache while the kernel goes across them
	r, width := a.record, kernel.Pad(a.layout.Width(output))
	sum, part := make([]float64, width), kernel.Scratch(width)
	var factors [block]float64
	var places [block]int
	for first := s.From + r.Order(); first < s.To; first += block {
		count := min(block, s.To-first)
		for i := range count {
			k := first + i
			factors[i] = r.Weight(s.Experiment, output, k) * (r.Error(to, output, k) - r.Error(from, output, k))
			places[i] = (k - s.From) * width
		}
		kernel.Combine(part, factors[:count], s.rows[output], places[:count])
		floats.Add(sum, part)
	}
	return sum
}
