package tune

// Equations exposes the tuning problem at a candidate to the tests outside the
// package: its normal equations, and the weighted errors of a trial step.
func (r *Record) Equations(c Candidate) (linearize func() (jtj func(i, j int) float64, jtr []float64), residuals func(step []float64) []float64) {
	p := newProblem(r, c, true)
	p.current.cost *= 1e6 // no trial is cut short
	return func() (func(i, j int) float64, []float64) {
			n := p.Linearize()
			return n.JtJ.At, n.Jtr
		}, func(step []float64) (all []float64) {
			p.Try(step)
			for e, t := range p.trial.runs {
				for j, y := range r.Data.Experiments[e].Y {
					for k := r.scoredFrom(e, c.Model); k < r.cuts[e]; k++ {
						all = append(all, r.weights[j]*(y[k]-t.Output(j, k)))
					}
				}
			}
			return all
		}
}
