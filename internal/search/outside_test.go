package search_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/numeric/curve"
	"github.com/fcpd-go/fcpd/internal/testplant"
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
