package tune

import (
	"context"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/lm"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/model"
)

const (
	// stretchSamples is about the length of a stretch. It does not depend on the
	// number of threads, so neither does the order of any sum.
	stretchSamples = 2048
	// splitMemory is the largest memory of lags that is worth carrying as extra columns.
	splitMemory = 32
	// workerBytes bounds the Gram matrices that are filled at once.
	workerBytes = 128 << 20
	// denseStates is the number of initial states up to which they are solved for with the parameters, in one matrix.
	denseStates = 64
)

// assembler sums the normal equations of the simulation error. The unknowns are the shared parameters,
// each output's own with its trend, and then the initial states of each experiment.
//
// With the memory at its start as extra columns, a stretch does not depend on the one before, so they run in parallel.
type assembler struct {
	record   *criterion.Record
	model    *model.Model
	layout   simulator.Layout
	ownFirst []int // number of each output's first own unknown, and last that of the first initial state
	// initials counts the unknowns that set the memory at the start of an experiment: its initial state,
	// or else the trends, which a NARX model has taken out of its first lags.
	initials  int
	stretches []stretch
	workers   []*worker
	// parts has the equations of the rows outside all folds, then those of each fold. The next stretch goes to normal.
	parts  []lm.Normal
	normal *lm.Normal
	// carry is the derivative of the memory, at the start of the next stretch, in the shared parameters
	// and this experiment's initials. The rows of local and scratch are over the same unknowns.
	carry, next, local [][]float64
	scratch            []float64
	keepsRows          bool // of the Jacobian, in the stretches
}

// newAssembler keeps the equations of each fold apart, if there are any.
func newAssembler(r *criterion.Record, m *model.Model, l simulator.Layout, folds [][]criterion.Stretch) *assembler {
	split := r.Noise == nil && (l.Memory <= splitMemory || m.States > 0)
	a := &assembler{record: r, model: m, initials: m.States, stretches: cutStretches(r, m.MaxLag(), split, folds)}
	if m.States == 0 && fitsTrend(l) {
		a.initials = len(m.Outputs)
	}
	isCut := slices.ContainsFunc(a.stretches, func(s stretch) bool { return s.From > m.MaxLag() })
	if !isCut && folds == nil && a.initials == 0 {
		l.Memory = 0
	}
	a.layout, a.ownFirst = l, []int{len(l.Shared)}
	for j, own := range l.Own {
		a.ownFirst = append(a.ownFirst, a.ownFirst[j]+len(own)+l.Spare-1)
	}
	wanted := 2 * runtime.GOMAXPROCS(0) // so that a thread need not wait for a slower one
	a.workers = make([]*worker, max(1, min(len(a.stretches), wanted, workerBytes/gramBytes(l))))
	for range 1 + len(folds) {
		a.parts = append(a.parts, a.newNormal())
	}
	width := len(l.Shared) + a.initials
	a.carry, a.next, a.local = linalg.Zeros(l.Memory, width), linalg.Zeros(l.Memory, width), linalg.Zeros(width, width)
	a.scratch = make([]float64, width)
	return a
}

func (a *assembler) newNormal() lm.Normal {
	dense, experiments, states := a.firstState(0), len(a.record.Spans), a.model.States
	if experiments*states <= denseStates || dense == 0 {
		return lm.NewNormal(dense + experiments*states)
	}
	return lm.NewNormal(dense, slices.Repeat([]int{states}, experiments)...)
}

// stretch is some samples, with the part of the equations that they go to.
type stretch struct {
	criterion.Stretch
	part int
	// carry is the assembler's at its start. It is kept only where there are folds, or with the rows.
	carry [][]float64
	// rows has each output's padded rows of sensitivities, if the Jacobian is kept.
	rows [][]float64
}

// cutStretches cuts the rows from start on where a fold begins or ends, and with split also into pieces of
// about stretchSamples.
func cutStretches(r *criterion.Record, start int, split bool, folds [][]criterion.Stretch) []stretch {
	held := make([][]stretch, len(r.Spans))
	for f, fold := range folds {
		for _, s := range fold {
			held[s.Experiment] = append(held[s.Experiment], stretch{Stretch: s, part: 1 + f})
		}
	}
	var stretches []stretch
	for e, span := range r.Spans {
		from := min(start, span.End)
		upTo := func(to, part int) {
			length, pieces := max(0, to-from), 1
			if split && length >= stretchSamples {
				pieces = 2 * (1 + length/(2*stretchSamples))
			}
			for i := 0; i < pieces && length > 0; i++ {
				piece := criterion.Stretch{Experiment: e, From: from + i*length/pieces, To: from + (i+1)*length/pieces}
				stretches = append(stretches, stretch{Stretch: piece, part: part})
			}
			from += length
		}
		slices.SortFunc(held[e], func(a, b stretch) int { return a.From - b.From })
		for _, s := range held[e] {
			upTo(s.From, 0)
			upTo(s.To, s.part)
		}
		upTo(span.End, 0)
	}
	return stretches
}

func (a *assembler) firstState(experiment int) int {
	return a.ownFirst[len(a.ownFirst)-1] + experiment*a.model.States
}

// firstInitial returns the number of the first unknown that sets the memory at the start of an experiment.
func (a *assembler) firstInitial(experiment int) int {
	if a.model.States == 0 {
		return a.ownFirst[0] // without states, an output has no unknown of its own but the trend
	}
	return a.firstState(experiment)
}

// assemble returns the equations for the model's present numbers. They are incomplete if the context has ended.
func (a *assembler) assemble(ctx context.Context, runs []criterion.Run) []lm.Normal {
	for i := range a.parts {
		a.parts[i].Zero()
	}
	for _, w := range a.workers {
		if w != nil {
			w.Reload()
		}
	}
	parallel.InOrder(len(a.stretches), len(a.workers), func(worker, i int) {
		s := a.stretches[i]
		a.worker(worker).run(ctx, runs[s.Experiment], s)
	}, func(worker, i int) {
		s := a.stretches[i]
		if ctx.Err() != nil {
			return
		}
		if s.From == runs[s.Experiment].Start {
			a.restart(s.Experiment, s.From)
		}
		if len(a.parts) > 1 || a.keepsRows {
			a.stretches[i].carry = linalg.Clone(a.carry)
		}
		a.normal = &a.parts[s.part]
		a.fold(a.workers[worker], s.Experiment)
		a.pass(a.workers[worker])
	})
	return a.parts
}

// worker makes a worker on the thread that first needs it. Made on one thread, the small buffers of two workers would
// share cache lines, which costs a third of the time.
func (a *assembler) worker(i int) *worker {
	if a.workers[i] == nil {
		a.workers[i] = newWorker(a.record, a.model, a.layout)
		a.workers[i].Reload()
	}
	return a.workers[i]
}

// restart sets the carry for the sample at which the simulation of an experiment starts.
func (a *assembler) restart(experiment, start int) {
	shared := len(a.layout.Shared)
	for _, row := range a.carry {
		clear(row)
	}
	for i := range a.model.States {
		a.carry[i][shared+i] = 1
	}
	if a.model.States == 0 && a.initials > 0 {
		for i, past := range simulator.OutputLags(a.model) {
			a.carry[i][shared+past.Output] = -a.record.Time(experiment, start-past.Lag)
		}
	}
}

// resolve turns a row [a b] over the shared parameters and the memory into a + b·T, where T is the carry.
func (a *assembler) resolve(dst []float64, carry [][]float64, row func(column int) float64) []float64 {
	shared := len(a.layout.Shared)
	for i := range shared {
		dst[i] = row(i)
	}
	clear(dst[shared:])
	for s, t := range carry {
		floats.AddScaled(dst, row(shared+s), t)
	}
	return dst
}

// fold adds the Gram matrices of a stretch.
func (a *assembler) fold(w *worker, experiment int) {
	for j := range w.grams.Len() {
		a.foldOwn(w.grams.Border(j), j, experiment)
	}
	a.foldCommon(w.grams.Common(), experiment)
}

// foldOwn adds the columns of an output's own unknowns, and that of the residual, which is the last.
func (a *assembler) foldOwn(own *mat.Dense, output, experiment int) {
	shared, initial := len(a.layout.Shared), a.firstInitial(experiment)
	width, columns := own.Dims()
	first, residual := width-columns, columns-1
	for column := range residual {
		unknown := a.ownFirst[output] + column
		row := a.resolve(a.scratch, a.carry, func(i int) float64 { return own.At(i, column) })
		a.normal.AddRow(unknown, 0, row[:shared])
		for s, v := range row[shared:] {
			if initial+s == unknown {
				v *= 2 // a trend acts directly and through the lags, and the two cross terms share an element
			}
			a.normal.Add(unknown, initial+s, v)
		}
		for other := range column + 1 {
			a.normal.Add(unknown, a.ownFirst[output]+other, own.At(first+other, column))
		}
	}
	a.foldRow(a.normal.Jtr, a.carry, func(i int) float64 { return own.At(i, residual) }, output, experiment)
}

// foldRow adds a row over the columns of an output to a vector over the unknowns.
func (a *assembler) foldRow(dst []float64, carry [][]float64, row func(column int) float64, output, experiment int) {
	shared := len(a.layout.Shared)
	resolved := a.resolve(a.scratch, carry, row)
	floats.Add(dst[:shared], resolved[:shared])
	floats.Add(dst[a.firstInitial(experiment):][:a.initials], resolved[shared:])
	for i := range a.ownFirst[output+1] - a.ownFirst[output] {
		dst[a.ownFirst[output]+i] += row(shared + a.layout.Memory + i)
	}
}

// foldCommon adds aᵀa + EᵀT + TᵀE, with E = bᵀa + ½·bᵀb·T, for the rows [a b] and the carry T.
func (a *assembler) foldCommon(gram *mat.SymDense, experiment int) {
	shared, initial, common := len(a.layout.Shared), a.firstInitial(experiment), gram.RawSymmetric()
	for i, row := range a.local {
		clear(row[i:])
		if i < shared {
			copy(row[i:shared], common.Data[i*common.Stride+i:])
		}
	}
	for s, t := range a.carry {
		e := a.resolve(a.scratch, a.carry, func(i int) float64 {
			if i >= shared {
				return gram.At(i, shared+s) / 2
			}
			return gram.At(i, shared+s)
		})
		for i, row := range a.local {
			if t[i] != 0 {
				floats.AddScaled(row[i:], t[i], e[i:])
			}
			floats.AddScaled(row[i:], e[i], t[i:])
		}
	}
	dense := a.normal.JtJ.RawSymmetric()
	for i, row := range a.local {
		unknown := initial + i - shared
		if i < shared {
			unknown = i
			floats.Add(dense.Data[i*dense.Stride:][i:shared], row[i:shared])
		}
		for j := max(i, shared); j < len(row); j++ {
			a.normal.Add(unknown, initial+j-shared, row[j])
		}
	}
}

// pass takes the carry to the end of a stretch.
func (a *assembler) pass(w *worker) {
	for i, row := range w.MemoryRows() {
		a.resolve(a.next[i], a.carry, func(column int) float64 { return row[column] })
	}
	a.carry, a.next = a.next, a.carry
}
