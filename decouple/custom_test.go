package decouple_test

import (
	"io"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/decouple"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

func TestProgramsOwnFunctionIsDecoupledAgainstItself(t *testing.T) {
	pendulum := &model.Model{Kind: model.StateSpace, States: 2, Inputs: []string{"u"}, Outputs: []string{"y"},
		Function: &model.Custom{Inputs: 3, Outputs: 3, Func: func(dst, p []float64) {
			dst[0], dst[1], dst[2] = p[0]+0.2*p[1], 0.85*p[1]-0.2*math.Sin(p[0])+0.2*p[2], p[0]
		}}}
	require.ErrorContains(t, pendulum.Write(io.Discard), "decouple it")
	data := testplant.Respond(pendulum, testplant.Gaussian(testplant.Rand(1), 1500, 0.8))
	data.Outputs, data.Experiments[0].Y = nil, nil
	res, err := decouple.Model(t.Context(), pendulum, data, decouple.Options{Branches: 1, Degree: 5})
	require.NoError(t, err)
	assert.Less(t, testplant.Error(res.Model, testplant.Respond(pendulum, testplant.Gaussian(testplant.Rand(2), 1000, 0.6))), 0.2)
}
