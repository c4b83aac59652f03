package search

import (
	"slices"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/numeric/curve"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/start"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// extends reports whether a branch may go on as it is beyond its range. That takes a cubic with at most two knots,
// since more freedom follows the last few samples. It also takes many rows, and few states, since among many
// there is always a lightly damped one for it to destabilise.
func (s *Search) extends(shape branches.Shape, m *model.Model) bool {
	stiff := shape.Degree <= branches.Cubic && shape.Knots <= 2
	return stiff && !s.Judge.ShortRecord() && m.States <= start.DenseStates
}

// WithTail returns a shape with the continuation that it has while a model like m is tuned.
func (s *Search) WithTail(shape branches.Shape, m *model.Model) branches.Shape {
	switch {
	case s.Outside != "":
		shape.Tail = curve.Tail(s.Outside)
	case s.extends(shape, m) && shape.Knots == 0:
		shape.Tail = curve.Extend
	default:
		shape.Tail = curve.Tangent
	}
	return shape
}

// ChooseOutside picks how the branches of a candidate go on beyond their range. The data decides where it can tell
// the ways apart, but it seldom leaves the range. Among equals, the one is taken that keeps most of the fitted shape
// and survives larger inputs.
func (s *Search) ChooseOutside(j *judge.Judge, c tune.Candidate) tune.Candidate {
	if s.Outside != "" || c.Diverged() {
		return c
	}
	c = tune.RangeOnData(j.Record, c)
	order := []model.Outside{model.OutsideLinear, model.OutsideHold, model.OutsideExtend}
	if s.extends(c.Shape(), c.Model) {
		order = []model.Outside{model.OutsideExtend, model.OutsideLinear, model.OutsideHold}
	}
	options := parallel.Map(len(order), func(i int) tune.Candidate { return tune.WithOutside(j.Record, c, order[i]) })
	least := slices.MinFunc(options, tune.ByError).Error
	options = slices.DeleteFunc(options, func(o tune.Candidate) bool { return !judge.AboutAsGood(o.Error, least) })
	return options[max(0, slices.IndexFunc(options, j.SurvivesDouble))]
}
