package simulator

import (
	"math"

	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
)

const (
	// pieceSamples is about the length of a piece. It does not depend on the number of threads, so no result does.
	pieceSamples = 8192
	// agreement is the relative difference below which two runs count as one.
	agreement = 1e-12
	// levelShare of its level counts as spread, for a signal that stands still.
	levelShare = 0.01
	// leastBlock is the least number of samples on which two runs are compared.
	leastBlock = 32
)

// Advance simulates a long run, on all cores. A stable model forgets
// where it started. So each piece starts from whatever the frames before it
// hold, and afterwards its start is run again from the true end of the piece
// before, until the two runs agree. A model that does not forget is run twice.
// It fails if the model diverges, or if giveUp says so of some samples of the true run.
// That function may also read up to lookBack samples before those.
func (p *Program) Advance(t *Trajectory, lookBack int, giveUp func(from, to int) bool) bool {
	const block = 2048
	from, to := t.Start, t.Len
	run := func(p *Program, from, to int) bool {
		for k := from; k < to; k += block {
			if _, ok := p.advance(t, k, min(k+block, to)); !ok || giveUp(k, min(k+block, to)) {
				return false
			}
		}
		return true
	}
	pieces := 2 * ((to - from + pieceSamples) / (2 * pieceSamples))
	if pieces < 2 || form.Integrators(p.model) != nil {
		return run(p, from, to)
	}
	start := func(i int) int { return from + i*(to-from)/pieces }
	// A gap before each piece keeps it from reading what another writes.
	gap := max(p.depth, lookBack)
	end := func(i int) int {
		if i == pieces-1 {
			return to
		}
		return start(i+1) - gap
	}
	finished := parallel.Map(pieces, func(i int) bool {
		if i == 0 {
			return run(p, from, end(0))
		}
		return run(Compile(p.model), start(i), end(i))
	})
	for i := 1; i < pieces && finished[0]; i++ {
		if finished[i] {
			finished[0] = p.rejoin(t, end(i-1), start(i), end(i))
		} else {
			finished[0] = run(p, end(i-1), end(i))
		}
	}
	return finished[0]
}

// rejoin simulates from a gap into the piece after it, until the frames there no longer change.
func (p *Program) rejoin(t *Trajectory, gap, from, to int) bool {
	_, ok := p.advance(t, gap, from)
	block := max(leastBlock, p.depth)
	var old []float64
	for k := from; ok && k < to; k += block {
		frames := t.frames[t.at(k):t.at(min(k+block, to))]
		old = append(old[:0], frames...)
		_, ok = p.advance(t, k, min(k+block, to))
		if ok && agree(old, frames, p.width) {
			break
		}
	}
	return ok
}

// agree compares two runs of frames, each column relative to its own spread.
func agree(a, b []float64, width int) bool {
	for column := range width {
		var spread, gap float64
		for i := column; i < len(a); i += width {
			spread = max(spread, math.Abs(b[i]-b[column])+levelShare*math.Abs(b[i]))
			gap = max(gap, math.Abs(a[i]-b[i]))
		}
		if gap > agreement*spread {
			return false
		}
	}
	return true
}
