package model_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

type wrapped struct{ *model.Polynomial }

func TestATypeThatEmbedsAFunctionIsRefused(t *testing.T) {
	m := testplant.Typed("q = p^2")
	m.Function = wrapped{m.Function.(*model.Polynomial)}
	require.ErrorContains(t, m.Validate(), "only embeds")
	require.ErrorContains(t, m.Write(io.Discard), "only embeds")
	m.Function = (*model.Decoupled)(nil)
	assert.ErrorContains(t, m.Validate(), "no function")
}

func TestAModelValueReadsBack(t *testing.T) {
	given := map[string]model.Model{"plant": *testplant.Typed("y(k) = 0.5*y(k-1) + u(k)")}
	text, err := json.Marshal(given)
	require.NoError(t, err)
	var read map[string]model.Model
	require.NoError(t, json.Unmarshal(text, &read))
	assert.Equal(t, given, read)
}

func TestOnlyWhatNeedsVersionTwoGetsIt(t *testing.T) {
	const states = "kind: statespace\ninputs: u, v\nx(k+1) = 0.5*x(k) + u(k%s) + v(k)\ny(k) = x(k)"
	for text, version := range map[string]int{fmt.Sprintf(states, ""): 1, fmt.Sprintf(states, "-12"): 2, "y(k) = 0.5*y(k-1)": 2} {
		m := testplant.Typed(text)
		var b bytes.Buffer
		require.NoError(t, m.Write(&b))
		assert.Contains(t, b.String(), fmt.Sprintf(`"version": %d`, version))
		read, err := model.Read(&b)
		require.NoError(t, err)
		assert.Equal(t, m.Text(0), read.Text(0))
		assert.Equal(t, m, testplant.Typed(m.Text(0)))
	}
}

func TestModes(t *testing.T) {
	pole := cmplx.Exp(complex(-0.03, math.Sqrt(1-0.03*0.03)) * 2 * math.Pi * 12 * 0.01)
	m := testplant.Typed(fmt.Sprintf("sample time: 0.01 s\ny(k) = %.17g*y(k-1) - %.17g*y(k-2) + u(k)", 2*real(pole), real(pole*cmplx.Conj(pole))))
	assert.Contains(t, m.Text(6), "12 Hz, damping 3%")
	large := testplant.Structure(20, 0.4, 1)
	assert.Equal(t, 20, strings.Count(large.Text(6), "\nmode:"))
	assert.Equal(t, large.Modes(), testplant.Typed(large.Text(0)).Modes())
}
