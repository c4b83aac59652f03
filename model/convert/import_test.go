package convert_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/testenv"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/model/convert"
	"github.com/fcpd-go/fcpd/sim"
)

func importText(text string) (*convert.Result, error) {
	return convert.ImportFrom(strings.NewReader(text), "typed.txt", convert.ImportOptions{})
}

func TestEquationsWithWindowsLineEnds(t *testing.T) {
	res, err := importText("# a comment\r\na = 0.9\r\ny(k) = a*y(k-1) ...\r\n + u(k) - 0.2y(k-1).^3")
	require.NoError(t, err)
	assert.Equal(t, "equations", res.Format)
	assert.Equal(t, []string{"y(k) = 0.9*y(k-1) + u(k) - 0.2*y(k-1)^3"}, res.Model.Equations(0))
}

func TestRenamedModelsImportFromTheirText(t *testing.T) {
	names := []string{"k", `"a" + b = (c), 1 # d`, "température", "g1"}
	for _, form := range testplant.Forms() {
		m := renamed(t, form.Model(1), names)
		assert.Equal(t, names, slices.Concat(m.Inputs, m.Outputs))
		res, err := importText(m.Text(0))
		require.NoError(t, err, m.Text(0))
		assert.Equal(t, m.Text(0), res.Model.Text(0))
		assert.Empty(t, res.Warnings)
	}
}

func TestRoundedTextGivesAWarning(t *testing.T) {
	res, err := importText(testplant.Forms()[0].Model(1).Text(6))
	require.NoError(t, err)
	assert.Contains(t, res.Warnings[0], "rounded")
}

// renamed gives a planted model other names for its two inputs and two outputs.
func renamed(t *testing.T, m *model.Model, names []string) *model.Model {
	t.Helper()
	var b strings.Builder
	require.NoError(t, m.Write(&b))
	res, err := convert.ImportFrom(strings.NewReader(b.String()), "", convert.ImportOptions{Inputs: names[:2], Outputs: names[2:]})
	require.NoError(t, err)
	return res.Model
}

var brokenTexts = map[string]string{
	"":                                     "holds no equation",
	"y(k) = u(k)\ny(k) = 1":                "typed.txt: line 2: y is defined on line 1",
	"\x80\x04\x95 pickled":                 "to_csv",
	`{"final_model": [[1001]]}`:            "theta 0",
	`{"final_model": [[7]], "theta": [1]}`: "final_model[0]",
	"Regressors,Parameters\ny(k-1),0.5\nx1(k-1),abc":        `line 3: the coefficient "abc"`,
	"Regressors,Parameters\ny(k-1),0.5\ncos(2pi*x1(k-1)),1": "line 3",
}

func TestBrokenText(t *testing.T) {
	for text, want := range brokenTexts {
		_, err := importText(text)
		assert.ErrorContains(t, err, want, text)
	}
}

func FuzzImport(f *testing.F) {
	for text := range brokenTexts {
		f.Add(text)
	}
	for _, form := range testplant.Forms() {
		f.Add(form.Model(1).Text(2))
	}
	f.Fuzz(func(t *testing.T, text string) {
		if res, err := importText(text); err == nil {
			require.NoError(t, res.Model.Validate())
		}
	})
}

func TestSysIdentPyForms(t *testing.T) {
	for _, text := range []string{
		",Regressors,Parameters,ERR\n0,1,2.5E-01,0.1\n1,y(k-1),0.5000,0.1\n2,x2(k-2)^2x1(k-1),-0.1250,0.2\n",
		"ERR,Parameters,Regressors\n0.1,0.25,1\n0.1,0.5,y(k-1)\n0.2,-0.125,x2(k-2)^2x1(k-1)\n",
		"Regressors;Parameters\n1;0,25\ny(k-1);0,5\nx2(k-2)^2x1(k-1);-0,125\n",
		"         Regressors Parameters  ERR\n0  1  0.25  0.1\n1  y(k-1)  0.5  0.1\n2  x2(k-2)^2x1(k-1)  -0.125  0.2\n",
		",0,1,2\n0,1,0.25,0.1\n1,y(k-1),0.5,0.1\n2,x2(k-2)^2x1(k-1),-0.125,0.2\n",
		`{"final_model": [[0, 0, 0], [1001, 0, 0], [3002, 3002, 2001]], "theta": [[0.25], [0.5], [-0.125]]}`,
	} {
		res, err := importText(text)
		require.NoError(t, err, text)
		assert.Equal(t, []string{"y(k) = 0.25 + 0.5*y(k-1) - 0.125*x1(k-1)*x2(k-2)^2"}, res.Model.Equations(0))
		assert.Contains(t, res.Warnings[0], "look rounded")
	}
}

func TestPNLSSFromOctave(t *testing.T) {
	dir := t.TempDir()
	testenv.Run(t, dir, testenv.Tool(t, "octave-cli"), "-qf", "--eval", `
m.A = [0.5 0.1; -0.2 0.3]; m.B = [1 2; 3 4]; m.C = [1 0; 5 6]; m.D = [0 0; 0 7];
m.xpowers = uint8([2 0 0 0; 0 1 0 1]); m.E = [0.01 0; 0.02 0.03]; m.ypowers = zeros(0, 4); m.F = zeros(2, 0);
m.lin.A = m.A; m.note = 'text'; other = m; other.ypowers = [0 0 3 0]; other.F = [8; 0]; bad = m; bad.B = [1 2];
save('-v7', 'one.mat', 'm'); save('-v6', 'many.mat', 'm', 'other', 'bad');`)
	res, err := convert.Import(dir+"/one.mat", convert.ImportOptions{})
	require.NoError(t, err)
	assert.Equal(t, []string{
		"x1(k+1) = 0.5*x1(k) + 0.1*x2(k) + u1(k) + 2*u2(k) + 0.01*x1(k)^2",
		"x2(k+1) = -0.2*x1(k) + 0.3*x2(k) + 3*u1(k) + 4*u2(k) + 0.02*x1(k)^2 + 0.03*x2(k)*u2(k)",
		"y1(k) = x1(k)", "y2(k) = 5*x1(k) + 6*x2(k) + 7*u2(k)"}, res.Model.Equations(0))
	res, err = convert.Import(dir+"/many.mat", convert.ImportOptions{Variable: "other"})
	require.NoError(t, err)
	assert.Equal(t, "y1(k) = x1(k) + 8*u1(k)^3", res.Model.Equations(0)[2])
	_, err = convert.Import(dir+"/many.mat", convert.ImportOptions{})
	require.ErrorContains(t, err, "m, other, bad; choose one with --variable")
	_, err = convert.Import(dir+"/many.mat", convert.ImportOptions{Variable: "bad"})
	assert.ErrorContains(t, err, "bad.B is missing or 1×2; it must be 2×2")
}

func TestPeersSimulateAsTheirTools(t *testing.T) {
	for file, c := range map[string]struct {
		reference string
		inputs    []string
	}{
		"pnlss_silverbox_v6.mat":           {"pnlss_silverbox_sim.csv", []string{"u"}},
		"pnlss_silverbox_v7.mat":           {"pnlss_silverbox_sim.csv", []string{"u"}},
		"sysidentpy_two_inputs.csv":        {"sysidentpy_two_inputs_sim.csv", []string{"u1", "u2"}},
		"sysidentpy_two_inputs_codes.json": {"sysidentpy_two_inputs_sim.csv", []string{"u1", "u2"}},
		"sysidentpy_diverging.csv":         {"sysidentpy_diverging_sim.csv", []string{"u"}},
	} {
		res, err := convert.Import(testenv.Data(t, "../peers/"+file), convert.ImportOptions{})
		require.NoError(t, err)
		assert.Empty(t, res.Warnings)
		data, err := datasets.Read(testenv.Data(t, "../peers/"+c.reference), datasets.Options{Inputs: c.inputs, Outputs: []string{"y"}, ShortOutputs: true})
		require.NoError(t, err)
		s, err := sim.Simulate(t.Context(), res.Model, data, sim.Options{Warmup: new(res.Model.MaxLag())})
		if strings.Contains(file, "diverging") {
			var d *sim.DivergenceError
			require.ErrorAs(t, err, &d)
			assert.LessOrEqual(t, d.Row, 20)
			continue
		}
		require.NoError(t, err)
		assert.InDeltaSlice(t, data.Experiments[0].Y[0], s.Runs[0].Y[0], 1e-10, file)
	}
}

func TestOtherBasesOfSysIdentPyAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"Regressors,Parameters\ny(k-1),0.5\ny(k-1),0.1\n":                "stands twice",
		`{"final_model": [[1001], [1001]], "theta": [0.5, 0.1]}`:         "stands twice",
		`{"final_model": [[1001]], "theta": [0.5], "basis": "Legendre"}`: `the basis is "Legendre"`,
	} {
		_, err := convert.ImportFrom(strings.NewReader(text), "model", convert.ImportOptions{})
		assert.ErrorContains(t, err, want)
	}
}

func TestPNLSSModelInAWorkspaceWithItsStart(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	testenv.Run(t, dir, testenv.Python(t, "scipy"), "-c", `from scipy.io import savemat
linear = dict(A=.5, B=1., C=1., D=0.)
savemat('all.mat', dict(linear, model=dict(linear, E=.25, xpowers=[[2., 0.]], x0=2., u0=1.)))`)
	res, err := convert.Import(dir+"/all.mat", convert.ImportOptions{})
	require.NoError(t, err)
	assert.Equal(t, 4, res.Model.Parameters())
	assert.True(t, strings.HasSuffix(res.Warnings[0], "--initial-state 3"), res.Warnings)
}
