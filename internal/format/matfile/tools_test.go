package matfile_test

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/format/array"
	"github.com/fcpd-go/fcpd/internal/testenv"
)

// variables returns the arrays of a file by their names.
func variables(t *testing.T, dir, file string) map[string]array.Array {
	t.Helper()
	named := map[string]array.Array{}
	for _, a := range read(t, []byte(testenv.Read(t, filepath.Join(dir, file)))) {
		named[a.Name] = a
	}
	return named
}

func TestFilesFromOctave(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	testenv.Run(t, dir, testenv.Tool(t, "octave-cli"), "-qf", "--eval", `
M = [1 2 3; 4 5 6]; z = [1i 2]; note = 'text'; sp = sparse(eye(3));
save('-v4', 'v4.mat', 'z', 'note', 'sp', 'M');
c = {1, 'a'}; flags = [true false]; rig.run.u = int16([-1 2]); s = struct('y', {7, 8});
save('-v6', 'v6.mat'); save('-v7', 'v7.mat');`)
	for _, file := range []string{"v4.mat", "v6.mat", "v7.mat"} {
		got := variables(t, dir, file)
		assert.Equal(t, array.Array{Name: "M", Shape: []int{2, 3}, Data: []float64{1, 4, 2, 5, 3, 6}}, got["M"], file)
		assert.Equal(t, "complex", got["z"].Unusable, file)
		assert.Equal(t, "text", got["note"].Unusable, file)
		assert.Equal(t, "a sparse matrix", got["sp"].Unusable, file)
	}
	for _, file := range []string{"v6.mat", "v7.mat"} {
		got := variables(t, dir, file)
		assert.Contains(t, got["c"].Unusable, "a cell array", file)
		assert.Equal(t, []float64{1, 0}, got["flags"].Data, file)
		assert.Equal(t, []float64{-1, 2}, got["rig.run.u"].Data, file)
		assert.Equal(t, []float64{8}, got["s(2).y"].Data, file)
	}
}

func TestFilesFromSciPy(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	testenv.Run(t, dir, testenv.Python(t, "scipy"), "-c", `
import numpy as np
from scipy.io import savemat, matlab
def structs(fields, *rows): return np.array(list(rows), dtype=[(f, object) for f in fields])
typed = {t: np.array([-3, 100]).astype(t) for t in 'i1 i2 i4 i8 f4 f8'.split()}
typed.update({t: np.array([3, 200], t) for t in 'u1 u2 u4 u8'.split()})
savemat('types4.mat', typed, format='4')
savemat('types5.mat', typed, do_compression=True)
x = [1., 2.]
savemat('structs.mat', dict(
    rec=dict(X=dict(Name='', Data=x, Unit='s'), Y=structs(['Name', 'Data', 'Unit'], ('force', x, 'N'), ('T', x, '°C'))),
    out=dict(signals=dict(values=x, label='speed')),
    plain=dict(data=x),
    long=structs(['y'], *[(1.,)]*501),
    z=matlab.MatlabObject(structs(['InputData'], (x,)), 'iddata')))`)
	for _, file := range []string{"types4.mat", "types5.mat"} {
		got := variables(t, dir, file)
		for _, name := range []string{"i1", "i2", "i4", "i8", "f4", "f8"} {
			assert.Equal(t, []float64{-3, 100}, got[name].Data, "%s in %s", name, file)
		}
		for _, name := range []string{"u1", "u2", "u4", "u8"} {
			assert.Equal(t, []float64{3, 200}, got[name].Data, "%s in %s", name, file)
		}
	}
	got := variables(t, dir, "structs.mat")
	for _, want := range []struct{ name, label, unit string }{
		{"rec.X.Data", "rec.time", "s"},
		{"rec.Y(1).Data", "rec.force", "N"},
		{"rec.Y(2).Data", "rec.T", "°C"},
		{"out.signals.values", "out.speed", ""},
		{"plain.data", "", ""},
	} {
		require.Contains(t, got, want.name)
		assert.Equal(t, want.label, got[want.name].Label)
		assert.Equal(t, want.unit, got[want.name].Unit)
	}
	assert.Contains(t, got["long"].Unusable, "long struct array")
	assert.Contains(t, got["z"].Unusable, "u = z.InputData")
}
