package model_test

import (
	"bytes"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/fcpd-go/fcpd/internal/testenv"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

func encoded(t require.TestingT, m *model.Model) string {
	var b strings.Builder
	require.NoError(t, m.Write(&b))
	return b.String()
}

func TestFileRoundTrip(t *testing.T) {
	testenv.Check(t, func(t *rapid.T) {
		m := rapid.SampledFrom(testplant.Forms()).Draw(t, "form").Model(rapid.Uint64().Draw(t, "seed"))
		m.SampleTime = rapid.Float64Range(0, math.MaxFloat64).Draw(t, "sample time")
		if m.Kind != model.NARX {
			m.Inputs[0] = "a" + rapid.String().Draw(t, "name")
		}
		read, err := model.Read(strings.NewReader(encoded(t, m)))
		require.NoError(t, err)
		require.Equal(t, m, read)
	})
}

// The samples are files as each format version wrote them. They never change.
func TestReleasedFilesOpenWhole(t *testing.T) {
	paths, err := filepath.Glob("../testdata/v*/*.json")
	require.NoError(t, err)
	require.Len(t, paths, 9)
	for _, path := range paths {
		m, err := model.Load(path)
		require.NoError(t, err)
		assert.True(t, strings.HasPrefix(filepath.Base(path), string(m.Kind)))
		assert.JSONEq(t, testenv.Read(t, path), encoded(t, m), path)
	}
}

func TestBrokenFiles(t *testing.T) {
	const polynomial = `{"format": "fcpd-model", "version": 1, "kind": "narx", "inputs": ["u"], "outputs": ["y"],
"regressors": [{"signal": "y", "lag": 1}, {"signal": "u", "lag": 0}],
"function": {"type": "polynomial", "exponents": [[1, 0], [0, 1]], "coefficients": [[0.9, 0.4]], "scale": [1, 2]}}`
	const spline = `{"format": "fcpd-model", "version": 1, "kind": "static", "inputs": ["u"], "outputs": ["y"],
"function": {"type": "decoupled", "W": [[1]], "V": [[2]], "branches": [
{"basis": "spline", "degree": 1, "knots": [0, 0, 1, 1], "coefficients": [3, 4], "range": [0, 1], "outside": "hold"}]}}`
	for _, c := range []struct{ text, old, changed, want string }{
		{polynomial, `"fcpd-model"`, `"other"`, "not a model file"},
		{polynomial, `"version": 1`, `"version": 3`, "version 3"},
		{polynomial, `"narx"`, `"arma"`, `kind is "arma"`},
		{polynomial, `"lag": 1`, `"lag": 0`, "needs a lag of 1 or more"},
		{polynomial, `, "lag": 0`, ``, "regressors[1] has no lag"},
		{polynomial, `"lag": 1`, `"lag": 1.5`, "line 2"},
		{polynomial, `"lag": 1`, `"lag": 1000000000`, "the limit is 1000"},
		{polynomial, `"signal": "u"`, `"signal": "v"`, `"v" is neither`},
		{polynomial, `["u"]`, `["y"]`, "used twice"},
		{polynomial, `[0.9, 0.4]`, `[0.9]`, "coefficients[0] has 1 entries; it needs 2"},
		{polynomial, `0.9`, `null`, "line 3: a list holds null"},
		{polynomial, `0.9`, `1e999`, "a finite number"},
		{polynomial, `[1, 0]`, `[-1, 0]`, "negative exponent"},
		{polynomial, `[1, 0]`, `[99, 0]`, "above the limit"},
		{polynomial, `[1, 2]`, `[0, 2]`, "scale holds a zero"},
		{polynomial, `"scale"`, `"scales"`, `unknown field "scales"`},
		{polynomial, `"kind"`, `"inputs": [], "kind"`, "given twice"},
		{polynomial, `}}`, `}`, "line 3: broken JSON"},
		{spline, `[[2]]`, `[[2, 3]]`, "V[0] has 2 entries"},
		{spline, `[0, 0, 1, 1]`, `[0, 1, 2, 3]`, "clamped"},
		{spline, `[0, 0, 1, 1]`, `[0, 0, 1]`, "knots has 3 entries"},
		{spline, `[0, 1]`, `[1, 0]`, "must rise"},
		{spline, `"hold"`, `"clip"`, `outside is "clip"`},
		{spline, `"static"`, `"statespace"`, "needs states"},
	} {
		_, err := model.Read(strings.NewReader(c.text))
		require.NoError(t, err)
		_, err = model.Read(strings.NewReader(strings.Replace(c.text, c.old, c.changed, 1)))
		assert.ErrorContains(t, err, c.want)
	}
}

func FuzzRead(f *testing.F) {
	for _, form := range testplant.Forms() {
		f.Add([]byte(encoded(f, form.Model(1))))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := model.Read(bytes.NewReader(data))
		if err != nil {
			return
		}
		in, out := m.Function.Dims()
		m.Function.Jacobian(make([]float64, in*out), make([]float64, in))
		again, err := model.Read(strings.NewReader(encoded(t, m)))
		require.NoError(t, err)
		require.Equal(t, m.Text(6), again.Text(6))
	})
}
