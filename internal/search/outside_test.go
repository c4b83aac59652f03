package search_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/numeric/curve"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

func TestOnlyACubicOnManyRowsAndFewStatesExtends(t *testing.T) {
	tail := func(rows, degree, states int) curve.Tail {
		_, s := begin(t, testplant.Drive(lag, rows, 1, 1), fitting.Tuning{})
		return s.WithTail(branches.Shape{Degree: degree}, &model.Model{States: states}).Tail
	}
	assert.Equal(t, curve.Extend, tail(3000, 3, 2))
	assert.Equal(t, curve.Tangent, tail(600, 3, 2))
	assert.Equal(t, curve.Tangent, tail(3000, 5, 2))
	assert.Equal(t, curve.Tangent, tail(3000, 3, 12))
}

// Within its range the record cannot tell the continuations apart.
func TestAmongEqualContinuationsATrustedCubicExtends(t *testing.T) {
	chosen := func(rows int) model.Outside {
		m := withBranch(1, model.OutsideHold)
		_, s := begin(t, testplant.Noisy(testplant.Drive(m, rows, 1, 1), 1, 1), fitting.Tuning{})
		return s.ChooseOutside(s.Judge, tune.Start(s.Head, m)).Branches().Branches[0].Outside
	}
	assert.Equal(t, model.OutsideExtend, chosen(3000))
	assert.Equal(t, model.OutsideLinear, chosen(600))
}

func TestOnlyASplineWithFewKnotsExtendsAndOnlyOnceItIsTuned(t *testing.T) {
	m := withBranch(1, model.OutsideHold)
	_, s := begin(t, testplant.Noisy(testplant.Drive(m, 3000, 1, 1), 1, 1), fitting.Tuning{})
	for knots, want := range map[int]model.Outside{2: model.OutsideExtend, 5: model.OutsideLinear} {
		shape := s.WithTail(branches.Shape{Basis: model.BasisSpline, Degree: 3, Knots: knots}, m)
		assert.Equal(t, curve.Tangent, shape.Tail)
		spline := tune.Reshape(s.Head, tune.Start(s.Head, m), shape)
		assert.Equal(t, want, s.ChooseOutside(s.Judge, spline).Branches().Branches[0].Outside, knots)
	}
}
