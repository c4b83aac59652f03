package engine

import (
	"runtime"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/lm"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/model"
)

const (
	// stretchSamples is about the length of a stretch. It does not depend on the
	// number of threads, so neither does the order of any sum.
	stretchSamples = 2048
	// splitMemory is the largest memory that is worth carrying as extra columns.
	splitMemory = 32
	// workerBytes bounds the Gram matrices that are filled at once, beyond one for each thread.
	workerBytes = 24 << 20
	// mostWorkerBytes bounds those too.
	mostWorkerBytes = 512 << 20
)

// assembler sums the normal equations of the simulation error. The unknowns are
// the parameters, and then the initial states of each experiment.
type assembler struct {
	record             *Record
	parameters, states int
	stretches          []stretch
	workers            []*sensitivity
	normal             lm.Normal
	// carry is the derivative of the memory, at the start of the next stretch,
	// in the parameters and this experiment's initial state.
	carry, next, mixed [][]float64
}

func newAssembler(r *Record, runs []*Trajectory, parameters int) *assembler {
	w := runs[0].wiring
	a := &assembler{record: r, parameters: parameters, states: w.states}
	memory := w.memory()
	split := len(memory) <= splitMemory || w.states > 0
	if !split {
		memory = nil
	}
	for e, t := range runs {
		length, pieces := r.cuts[e]-t.Start, 1
		if split && length >= stretchSamples {
			pieces = 2 * (1 + length/(2*stretchSamples))
		}
		for i := range pieces {
			a.stretches = append(a.stretches, stretch{e, t.Start + i*length/pieces, t.Start + (i+1)*length/pieces})
		}
	}
	threads := min(runtime.GOMAXPROCS(0), 1+mostWorkerBytes/(8*(parameters+1)*(parameters+1)))
	for range min(len(a.stretches), 16*threads, threads*max(1, workerBytes/(8*threads*(parameters+1)*(parameters+1)))) {
		a.workers = append(a.workers, newSensitivity(w, parameters, memory))
	}
	n := parameters + len(runs)*w.states
	a.normal = lm.Normal{JtJ: mat.NewSymDense(n, nil), Jtr: make([]float64, n)}
	for _, m := range []*[][]float64{&a.carry, &a.next, &a.mixed} {
		*m = linalg.Zeros(len(memory), parameters+w.states)
	}
	return a
}

func (a *assembler) assemble(m *model.Model, runs []*Trajectory) lm.Normal {
	a.normal.JtJ.Zero()
	clear(a.normal.Jtr)
	r := a.record
	for first := 0; first < len(a.stretches); first += len(a.workers) {
		wave := a.stretches[first:min(first+len(a.workers), len(a.stretches))]
		parallel.For(len(wave), func(i int) {
			if first == 0 {
				a.workers[i].program = compile(m, true)
			}
			e := wave[i].experiment
			a.workers[i].run(runs[e], r.Data.Experiments[e].Y, r.weights, wave[i], r.scoredFrom(e, m))
		})
		for i, st := range wave {
			if st.from == runs[st.experiment].Start {
				a.restart()
			}
			a.fold(a.workers[i].gram.Sum(), st.experiment)
			a.pass(a.workers[i], st.to)
		}
	}
	return a.normal
}

// restart sets the carry for the start of an experiment.
func (a *assembler) restart() {
	for i, row := range a.carry {
		if clear(row); a.states > 0 {
			row[a.parameters+i] = 1
		}
	}
}

// fold adds a stretch. Its rows [a b] stand for a + b·T, where T is the carry,
// so it adds aᵀa + EᵀT + TᵀE, with E = bᵀa + ½·bᵀb·T.
func (a *assembler) fold(gram *mat.SymDense, experiment int) {
	p, last := a.parameters, a.parameters+len(a.carry)
	from, to := gram.RawSymmetric(), a.normal.JtJ.RawSymmetric()
	for i := range p {
		floats.Add(to.Data[i*to.Stride:][i:p], from.Data[i*from.Stride:][i:p])
		a.normal.Jtr[i] += gram.At(i, last)
	}
	shift := experiment * a.states
	// add adds c times the entries from i on of a local row to a row over all unknowns.
	add := func(row []float64, i int, c float64, local []float64) {
		if i < p {
			floats.AddScaled(row[i:p], c, local[i:p])
		}
		i = max(i, p)
		floats.AddScaled(row[i+shift:len(local)+shift], c, local[i:])
	}
	for s, t := range a.carry {
		e := a.mixed[s]
		clear(e)
		for i := range p {
			e[i] = gram.At(i, p+s)
		}
		for other, row := range a.carry {
			floats.AddScaled(e, gram.At(p+s, p+other)/2, row)
		}
		add(a.normal.Jtr, 0, gram.At(p+s, last), t)
		for i := range t {
			row := to.Data[i*to.Stride:]
			if i >= p {
				row = to.Data[(i+shift)*to.Stride:]
			}
			add(row, i, e[i], t)
			add(row, i, t[i], e)
		}
	}
}

// pass takes the carry to the end of a stretch.
func (a *assembler) pass(s *sensitivity, end int) {
	for i, m := range s.memory {
		row := s.ring[s.offset(end, m):]
		clear(a.next[i])
		copy(a.next[i], row[:a.parameters])
		for other, t := range a.carry {
			floats.AddScaled(a.next[i], row[a.parameters+other], t)
		}
	}
	a.carry, a.next = a.next, a.carry
}
