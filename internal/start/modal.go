package start

import (
	"cmp"
	"context"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/kernel"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// mode is a real pole, or a complex one that stands for a pair, with its columns of C.
type mode struct {
	pole  complex128
	shape [][]float64
}

// stablePole is the largest pole of a start.
const stablePole = 1 - 1e-6

// modesOf returns the modes of A and C by rising frequency, or nil. Poles outside the unit circle are reflected.
func modesOf(d dynamics) []mode {
	var eigen mat.Eigen
	if !linalg.Finite(mat.Sum(d.a)) || !eigen.Factorize(d.a, mat.EigenRight) {
		return nil
	}
	var vectors mat.CDense
	eigen.VectorsTo(&vectors)
	var modes []mode
	for j, pole := range eigen.Values(nil) {
		if imag(pole) < 0 {
			continue
		}
		n, _ := d.a.Dims()
		parts := linalg.Zeros(2, n)
		for i := range n {
			parts[0][i], parts[1][i] = real(vectors.At(i, j)), imag(vectors.At(i, j))
		}
		m := mode{pole: pole, shape: [][]float64{linalg.Apply(d.c, parts[0])}}
		if imag(pole) > 0 {
			m.shape = append(m.shape, linalg.Apply(d.c, parts[1]))
		}
		if size := cmplx.Abs(pole); size > stablePole {
			m.pole *= complex(min(stablePole, 1/size)/size, 0)
		}
		modes = append(modes, m)
	}
	slices.SortStableFunc(modes, func(a, b mode) int { return cmp.Compare(cmplx.Phase(a.pole), cmplx.Phase(b.pole)) })
	return modes
}

// modalForm returns A with the block [σ ω; −ω σ] for each pair of poles σ ± iω, and its C.
func modalForm(modes []mode) dynamics {
	var columns [][]float64
	for _, m := range modes {
		columns = append(columns, m.shape...)
	}
	d := dynamics{mat.NewDense(len(columns), len(columns), nil), linalg.Dense(linalg.Transpose(columns))}
	at := 0
	for _, m := range modes {
		d.a.Set(at, at, real(m.pole))
		if len(m.shape) == 2 {
			d.a.Set(at, at+1, imag(m.pole))
			d.a.Set(at+1, at, -imag(m.pole))
			d.a.Set(at+1, at+1, real(m.pole))
		}
		at += len(m.shape)
	}
	return d
}

// stabilized reflects the poles that lie outside the unit circle, unless the plant is known to be unstable.
func (l *Linear) stabilized(d dynamics) dynamics {
	if l.Record.Unstable || linalg.Radius(d.a) <= stablePole {
		return d
	}
	if modes := modesOf(d); modes != nil {
		return modalForm(modes)
	}
	return d
}

// holdModal returns the mask of a model in modal form. The first row of a block can give it any two poles, a
// repeated one or two real ones too, so its second row is held. The states need no constants.
func holdModal(m *model.Model) form.Mask {
	rows, held := m.Function.(*model.Polynomial).Coefficients, form.Mask{}
	for j, row := range rows[:m.States] {
		second := j > 0 && row[j] != 0
		for t, v := range row[:1+m.States] {
			if v == 0 || second {
				held[form.At(form.Monomial, j, t)] = true
			}
		}
	}
	return held
}

// longHorizon returns the horizon for large orders: as long as the record and a window of bounded width allow.
func (l *Linear) longHorizon(states int) int {
	const widestWindow, mostFuture = 1200, 320 // values; the work grows with the cube of the second
	r := l.Record
	h := min(widestWindow/(2*(len(r.Inputs)+len(r.Outputs))), mostFuture/len(r.Outputs))
	for h > 0 && !supports(r, h) {
		h--
	}
	return max(h, leastHorizon(r, states))
}

// modal estimates half as many states again as are asked for, where the horizon allows. Those soak up
// the noise and the distortion that would shift the true modes, and are then dropped as the least useful.
func (l *Linear) modal(ctx context.Context, states int) tune.Candidate {
	const steps, tolerance = 12, 2e-3
	h := l.longHorizon(states)
	var starts []dynamics
	surplus := min(states*3/2, (h-1)*len(l.Record.Outputs))
	for _, d := range l.subspace(ctx, []int{h}, surplus) {
		if modes := modesOf(d); modes != nil {
			starts = append(starts, modalForm(l.strongest(ctx, modes, states)))
		}
	}
	field := slices.DeleteFunc(l.complete(ctx, starts, holdModal), tune.Candidate.Diverged)
	if len(field) == 0 {
		return tune.Candidate{}
	}
	c := slices.MinFunc(field, tune.ByError)
	settings := l.Settings.Brief(min(tune.StepBudget(l.Record, c), steps), tolerance)
	return tune.WithRanges(l.Record, Stable(ctx, l.Record, tune.Run(ctx, l.Record, c, settings), settings))
}

// Stable returns a model in modal form with each mode that tuning has made unstable reflected and held, and
// the rest tuned again. Such a mode is weak and slow, and has been fitted to a disturbance that the record
// happens to hold.
func Stable(ctx context.Context, r *criterion.Record, c tune.Candidate, settings tune.Settings) tune.Candidate {
	const rounds, steps = 3, 3
	for round := 1; round <= rounds && !r.Unstable; round++ {
		f, held := c.Model.Clone().Function.(*model.Polynomial), c.Held.Clone()
		if !reflectBlocks(f.Coefficients[:c.Model.States], held) {
			break
		}
		c = tune.With(r, c, f, held)
		if round < rounds {
			c = tune.Run(ctx, r, c, settings.Brief(steps, settings.Tolerance))
		}
	}
	return c
}

// reflectBlocks scales each unstable block of A into the unit circle and holds it. It reports whether there was one.
func reflectBlocks(rows [][]float64, held form.Mask) (found bool) {
	for first := 0; first < len(rows); {
		size := 1
		if first+1 < len(rows) && rows[first+1][1+first] != 0 {
			size = 2
		}
		block := mat.DenseCopyOf(linalg.Dense(rows[first:first+size]).Slice(0, size, 1+first, 1+first+size))
		radius := linalg.Radius(block)
		for j := first; j < first+size && radius > 1; j++ {
			for t := 1 + first; t <= first+size; t++ {
				rows[j][t] /= radius * radius
				held[form.At(form.Monomial, j, t)], found = true, true
			}
		}
		first += size
	}
	return found
}

// strongest returns the modes that explain most of the outputs, with the given number of states in all.
func (l *Linear) strongest(ctx context.Context, modes []mode, states int) []mode {
	kept, ranked := []mode{}, l.rank(ctx, modes)
	left := states
	for _, i := range ranked {
		if size := len(modes[i].shape); size <= left {
			kept = append(kept, modes[i])
			left -= size
		}
	}
	if left > 0 { // an odd state, and only pairs to take
		const spare = 0.5
		kept = append(kept, mode{spare, modes[ranked[0]].shape[:1]})
	}
	slices.SortStableFunc(kept, func(a, b mode) int { return cmp.Compare(cmplx.Phase(a.pole), cmplx.Phase(b.pole)) })
	return kept
}

// rank orders modes by their use: it regresses the outputs on each mode's part in them, and drops the least
// useful again and again.
func (l *Linear) rank(ctx context.Context, modes []mode) []int {
	const shift = 1e-9
	c := l.gains(ctx, modalForm(modes))
	rows, target := c.Model.Function.(*model.Polynomial).Coefficients[c.Model.States:], len(modes)
	gram, row := kernel.NewGram(target+1), make([]float64, kernel.Pad(target+1))
	for _, run := range tune.Runs(l.Record, c) {
		for k := run.Start; k < run.Len; k++ {
			for j, coefficients := range rows {
				x, shape := run.State(k), coefficients[1:]
				for i, m := range modes {
					n := len(m.shape)
					row[i] = floats.Dot(shape[:n], x[:n])
					x, shape = x[n:], shape[n:]
				}
				row[target] = floats.Sum(row[:target]) + l.Record.Residual(run, j, k)
				gram.Add(row, 1/l.Record.Outputs[j].Std)
			}
		}
	}
	sum, order := gram.Sum(), make([]int, target)
	for i := range order {
		order[i] = i
		sum.SetSym(i, i, sum.At(i, i)+shift*sum.At(target, target))
	}
	linalg.Backward(sum, target, slices.Clone(order), 0, func(left []int, _ float64) {
		dropped := slices.IndexFunc(order, func(i int) bool { return !slices.Contains(left, i) })
		order[dropped], order[len(left)] = order[len(left)], order[dropped]
	})
	return order
}

// gains returns the model of A and C with all else solved for. Those two are held, which makes that cheap.
func (l *Linear) gains(ctx context.Context, d dynamics) tune.Candidate {
	return l.complete(ctx, []dynamics{d}, func(m *model.Model) form.Mask {
		held := holdModal(m)
		for j := range m.States + len(m.Outputs) {
			for k := range m.States {
				held[form.At(form.Monomial, j, 1+k)] = true
			}
		}
		return held
	})[0]
}

// Modal returns a small linear model in modal form, which has fewer parameters and often many that can be dropped.
// Its Model is nil if there is no such form.
func (l *Linear) Modal(ctx context.Context, c tune.Candidate) tune.Candidate {
	const steps = 5
	modes := modesOf(l.dynamicsOf(c.Model))
	if modes == nil {
		return tune.Candidate{}
	}
	return tune.Run(ctx, l.Record, l.complete(ctx, []dynamics{modalForm(modes)}, holdModal)[0],
		l.Settings.Brief(steps, 0))
}
