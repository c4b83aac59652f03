package engine

import (
	"math"

	"github.com/fcpd-go/fcpd/internal/numeric/kernel"
)

// stretch is the samples from from up to to of one experiment.
type stretch struct{ experiment, from, to int }

// sensitivity runs the recursion
//
//	∂q(k)/∂θ = ∂f/∂θ + Σᵢ ∂f/∂pᵢ · ∂pᵢ(k)/∂θ
//
// over a stretch and sums the outputs' rows into a Gram matrix. The columns of
// a row are the parameters, then the memory at the start of the stretch, then
// the residual. With the memory as extra columns, stretches do not depend on
// each other, and can run in parallel.
type sensitivity struct {
	*program
	parameters int
	memory     []tap
	stride     int
	ring       []float64 // a row for each result of the last depth+1 samples
	sources    [][]int   // by sample modulo depth+1, the rows of the fed-back taps
	gram       *kernel.Gram
}

func newSensitivity(w *wiring, parameters int, memory []tap) *sensitivity {
	columns := parameters + len(memory) + 1
	s := &sensitivity{program: &program{wiring: w}, parameters: parameters, memory: memory, stride: kernel.Pad(columns), gram: kernel.NewGram(columns)}
	s.ring, s.sources = make([]float64, (w.depth+1)*w.results*s.stride), make([][]int, w.depth+1)
	for k := range s.sources {
		for _, i := range w.fedBack {
			s.sources[k] = append(s.sources[k], s.offset(k, w.taps[i]))
		}
	}
	return s
}

// offset returns where the row of a tap lies in the ring, at sample k.
func (s *sensitivity) offset(k int, t tap) int {
	return ((k+s.depth+1-t.lag)%(s.depth+1)*s.results + t.column - s.inputs) * s.stride
}

// run scores the samples from scored on against the measured outputs y.
func (s *sensitivity) run(t *Trajectory, y [][]float64, weights []float64, st stretch, scored int) {
	s.gram.Reset()
	clear(s.ring)
	for i, m := range s.memory {
		s.ring[s.offset(st.from, m)+s.parameters+i] = 1
	}
	residual, taps, phase := s.parameters+len(s.memory), len(s.fedBack), st.from%len(s.sources)
	for k := st.from; k < st.to; k++ {
		s.gather(t.frames, t.at(k))
		jacobian := s.derive()
		for j := range s.results {
			row := s.ring[(phase*s.results+j)*s.stride:][:s.stride]
			kernel.Combine(row, jacobian[j*taps:][:taps], s.ring, s.sources[phase])
			if s.parameters > 0 {
				s.addGradient(row, j)
			}
			if out := j - s.states; out >= 0 && k >= scored {
				row[residual] = y[out][k] - t.Output(out, k)
				s.gram.Add(row, weights[out])
			}
		}
		if phase++; phase == len(s.sources) {
			phase = 0
		}
		if k%64 == 0 {
			s.dropFaded()
		}
	}
	s.gram.Sum()
}

// dropFaded zeroes what has decayed, before it turns subnormal and slows the processor a hundredfold.
func (s *sensitivity) dropFaded() {
	for i, v := range s.ring {
		if math.Abs(v) < 1e-100 {
			s.ring[i] = 0
		}
	}
}
