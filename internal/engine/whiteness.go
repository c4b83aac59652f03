package engine

import "math"

// White reports whether each error of a candidate is nearly unrelated to the one
// before it. More states then have no dynamics left to explain.
func (r *Record) White(c Candidate) bool {
	runs := r.Trajectories(c)
	for j := range r.Outputs {
		var squares, products float64
		for e, t := range runs {
			var last float64
			for k := r.warmups[e]; k < t.Len; k++ {
				d := r.Data.Experiments[e].Y[j][k] - t.Output(j, k)
				squares, products, last = squares+d*d, products+d*last, d
			}
		}
		if math.Abs(products) > 0.15*squares {
			return false
		}
	}
	return true
}
