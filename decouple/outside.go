package decouple

import (
	"slices"

	"github.com/fcpd-go/fcpd/internal/engine"
	"github.com/fcpd-go/fcpd/internal/parallel"
	"github.com/fcpd-go/fcpd/model"
)

func withOutside(r *engine.Record, c engine.Candidate, outside model.Outside) engine.Candidate {
	f, status := function(c).Clone(), c.Status
	for i := range f.Branches {
		f.Branches[i].Outside = outside
	}
	c = r.With(c, f)
	c.Status = status
	return c
}

// cover sets the range of polynomial branches that extend, which changes no value, to where the data lies.
func (t *tuner) cover(c engine.Candidate) engine.Candidate {
	if b := function(c).Branches[0]; b.Knots == nil && b.Outside == model.OutsideExtend {
		c.Model = t.record.Reshape(c, nil).Model
	}
	return c
}

// chooseOutside picks the continuation. The held-out rows decide where they can
// tell them apart, but they seldom leave the range. Among equals, one is taken
// that survives larger inputs: on a long record the one that keeps most of the
// fitted shape, and on a short one, where the ends of a branch are guesses, the flattest.
func (t *tuner) chooseOutside(c engine.Candidate) engine.Candidate {
	r := t.record
	if t.o.Outside != "" {
		return c
	}
	c = t.cover(c)
	order := []model.Outside{model.OutsideExtend, model.OutsideLinear, model.OutsideHold}
	if b := function(c).Branches[0]; r.Scarce(c.Model.Parameters()) {
		slices.Reverse(order)
	} else if b.Knots != nil || len(b.Coefficients) > 4 {
		order[0], order[1], order[2] = order[1], order[2], order[0]
	}
	options := parallel.Map(len(order), func(i int) engine.Candidate { return withOutside(r, c, order[i]) })
	options = r.PreferRobust(options)
	least := slices.MinFunc(options, engine.ByHeldOut)
	if least.Diverged() {
		return least
	}
	options = slices.DeleteFunc(options, func(c engine.Candidate) bool { return c.HeldOut > max(engine.Tolerance*least.HeldOut, engine.Exact) })
	return options[max(0, slices.IndexFunc(options, r.Sturdy))]
}
