package decouple

import (
	"slices"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/propose"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// cubic is the highest degree that is trusted beyond the data. A higher one follows the last few samples.
const cubic = 3

// extends reports whether a shape may go on as it is beyond its range. That takes a low degree with few knots,
// many rows, and few states, since among many there is always a lightly damped one for it to throw off.
func (t *tuner) extends(shape branches.Shape) bool {
	low := shape.Degree <= cubic && shape.Knots <= knotLadder[0]
	return low && t.job.Record.Rows() >= judge.ShortRows && t.source.Model.States <= propose.DenseStates
}

func withOutside(r *criterion.Record, c tune.Candidate, outside model.Outside) tune.Candidate {
	f := c.Branches().Clone()
	for i := range f.Branches {
		f.Branches[i].Outside = outside
	}
	return tune.With(r, c, f, c.Held)
}

// rangeOnData sets the range of polynomial branches that extend, which changes no value, to where the data lies.
func rangeOnData(r *criterion.Record, c tune.Candidate) tune.Candidate {
	f := c.Branches().Clone()
	if b := f.Branches[0]; b.Knots != nil || b.Outside != model.OutsideExtend || c.Diverged() {
		return c
	}
	for i, z := range tune.Projections(r, c) {
		line := branches.Shape{Degree: 1}.On(z)
		f.Branches[i].Range = &model.Range{Lo: line.Lo, Hi: line.Hi}
	}
	return tune.With(r, c, f, c.Held)
}

// chooseOutside picks the continuation. The data decides where it can tell them
// apart, but it seldom leaves the range. Among equals, the one is taken that keeps
// most of the fitted shape and survives larger inputs.
func (t *tuner) chooseOutside(referee *judge.Judge, c tune.Candidate) tune.Candidate {
	if t.o.Outside != "" || c.Diverged() {
		return c
	}
	r := referee.Record
	c = rangeOnData(r, c)
	order := []model.Outside{model.OutsideLinear, model.OutsideHold, model.OutsideExtend}
	if t.extends(branches.ShapeOf(c.Branches().Branches[0])) {
		order = []model.Outside{model.OutsideExtend, model.OutsideLinear, model.OutsideHold}
	}
	options := parallel.Map(len(order), func(i int) tune.Candidate { return withOutside(r, c, order[i]) })
	bound := max(judge.AboutAsGood*slices.MinFunc(options, tune.ByError).Error, tune.Exact)
	options = slices.DeleteFunc(options, func(option tune.Candidate) bool { return option.Error > bound })
	for _, survives := range []func(tune.Candidate) bool{referee.SurvivesDouble, referee.Robust} {
		if i := slices.IndexFunc(options, survives); i >= 0 {
			return options[i]
		}
	}
	return options[0]
}
