package decouple

import (
	"slices"

	"github.com/fcpd-go/fcpd/internal/engine"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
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
func cover(r *engine.Record, c engine.Candidate) engine.Candidate {
	if b := function(c).Branches[0]; b.Knots == nil && b.Outside == model.OutsideExtend {
		c.Model = r.Reshape(c, nil).Model
	}
	return c
}

// chooseOutside picks the continuation. The data decides where it can tell them
// apart, but it seldom leaves the range. Among equals, the one is taken that keeps
// most of the fitted shape and survives larger inputs. Only a low degree on
// enough rows is trusted to extend.
func (t *tuner) chooseOutside(r *engine.Record, c engine.Candidate) engine.Candidate {
	if t.o.Outside != "" {
		return c
	}
	c = cover(r, c)
	order := []model.Outside{model.OutsideExtend, model.OutsideLinear, model.OutsideHold}
	if r.Scarce(c.Model.Parameters()) || engine.Flexible(function(c).Branches[0]) {
		order = append(order[1:], order[0])
	}
	options := r.PreferRobust(parallel.Map(len(order), func(i int) engine.Candidate { return withOutside(r, c, order[i]) }))
	risks := parallel.Map(len(options), func(i int) float64 { return r.Risk(options[i]) })
	var good []engine.Candidate
	for i, risk := range risks {
		if risk <= max(engine.Tolerance*slices.Min(risks), engine.Exact) {
			good = append(good, options[i])
		}
	}
	return good[max(0, slices.IndexFunc(good, r.Sturdy))]
}
