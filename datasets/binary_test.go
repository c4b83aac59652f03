package datasets_test

import (
	"encoding/binary"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/testenv"
)

// matFile returns wantU and wantY as a MAT-file of level 4.
func matFile() string {
	var file []byte
	for i, x := range [][]float64{wantU, wantY} {
		header := []int32{0, int32(len(x)), 1, 0, 2}
		for _, part := range []any{header, []byte{"uy"[i], 0}, x} {
			file, _ = binary.Append(file, binary.LittleEndian, part) // numbers always encode
		}
	}
	return string(file)
}

func TestMATFileIsReadWholeOrNotAtAll(t *testing.T) {
	file := matFile()
	d, err := read(file, columns())
	require.NoError(t, err)
	assert.Equal(t, [][]float64{wantU, wantY}, append(d.Experiments[0].U, d.Experiments[0].Y...))
	for n := range len(file) {
		_, err := read(file[:n], columns())
		require.Error(t, err, "cut after %d bytes", n)
	}
}

// checkFiles reads each file in dir, which must hold u = 1..6 and y = u²/4 under the given names.
func checkFiles(t *testing.T, dir string, files map[string]string) {
	t.Helper()
	for file, names := range files {
		path := filepath.Join(dir, strings.ReplaceAll(file, "+", "+"+dir+"/"))
		u, y, _ := strings.Cut(names, " ")
		d, err := datasets.Read(path, datasets.Options{Inputs: []string{u}, Outputs: []string{y}})
		require.NoError(t, err, file)
		assert.Equal(t, [][]float64{{1, 2, 3, 4, 5, 6}, {0.25, 1, 2.25, 4, 6.25, 9}}, append(d.Experiments[0].U, d.Experiments[0].Y...), file)
		assert.Equal(t, strings.HasPrefix(file, "timed"), d.SampleTime == 0.5, file)
	}
}

func TestFilesFromOctave(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	testenv.Run(t, dir, testenv.Tool(t, "octave-cli"), "-qf", "--eval", `
u = 1:6; y = (u.^2/4)'; fs = 2; note = 'text'; c = {1, 'a'}; z = [1i 2]; sp = sparse(eye(3)); flag = true;
save('-v4', 'v4.mat', 'u', 'y', 'note'); save('-v6', 'timed6.mat'); save('-v7', 'timed7.mat');
save('-v7', 'u.mat', 'u'); save('-v6', 'y.mat', 'y');
rig.run.u = int16(u); rig.run.y = single(y); save('-v7', 'struct.mat', 'rig');
M = [u' y]; save('-v7', 'tall.mat', 'M'); M = M'; save('-v7', 'wide.mat', 'M'); save('own.mat', 'u'); save('-ascii', 'M.txt', 'y');`)
	checkFiles(t, dir, map[string]string{"v4.mat": "u y", "timed6.mat": "u y", "timed7.mat": "u y", "u.mat+y.mat": "u y", "u.mat+M.txt": "1 2",
		"struct.mat": "rig.run.u y", "tall.mat": "1 2", "wide.mat": "M_1 M_2"})
	_, err := datasets.Read(dir+"/timed7.mat", datasets.Options{Inputs: []string{"z"}})
	require.ErrorContains(t, err, `"z" is complex`)
	_, err = datasets.Read(dir+"/own.mat", columns())
	assert.ErrorContains(t, err, "save('-v7'")
}

func TestFilesFromSciPy(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	testenv.Run(t, dir, testenv.Python(t, "scipy"), "-c", `
import numpy as np
from scipy.io import savemat
u = np.arange(1, 7); y = u**2/4; both = np.c_[u, y]
savemat('v4.mat', {'u': u.astype('i2'), 'y': y}, format='4')
savemat('timed.mat', {'u': u.astype('u1'), 'y': y.astype('f4'), 'Ts': 0.5, 'note': 'text', 'empty': []}, oned_as='column')
savemat('struct.mat', {'rig': {'u': u, 'y': y}}, do_compression=True)
np.save('c.npy', both); np.save('f.npy', np.asfortranarray(both)); np.save('wide.npy', both.T.astype('>f4'))
np.save('u.npy', u); np.save('y.npy', y)
np.savez('timed.npz', u=u, y=y, dt=0.5, note='text'); np.savez_compressed('small.npz', u=u, y=y)
np.savez('object.npz', u=np.array([{}, 1], dtype=object), y=y)
P = np.arange(60.).reshape(20, 3); J = np.arange(120.).reshape(20, 2, 3)
np.savez('samples.npz', points=P, values=P[:, :2], jacobians=J)
savemat('samples.mat', {'P': P.T, 'Q': P[:, :2].T, 'J': J.transpose(1, 2, 0)})
np.savez('crossed.npz', points=P, values=P[:, :2], jacobians=J.transpose(0, 2, 1))`)
	checkFiles(t, dir, map[string]string{"v4.mat": "u y", "timed.mat": "u y", "struct.mat": "u y", "c.npy": "1 2", "f.npy": "1 2", "wide.npy": "1 2",
		"u.npy+y.npy": "1 2", "timed.npz": "u y", "small.npz": "u y"})
	_, err := datasets.Read(dir+"/object.npz", columns())
	require.ErrorContains(t, err, "not a signal")
	for _, file := range []string{"samples.npz", "samples.mat"} {
		s, err := datasets.ReadSamples(filepath.Join(dir, file))
		require.NoError(t, err)
		assert.Equal(t, [][]float64{{3, 4, 5}, {3, 4}, {6, 7, 8, 9, 10, 11}}, [][]float64{s.Points[1], s.Values[1], s.Jacobians[1]})
	}
	_, err = datasets.ReadSamples(dir + "/crossed.npz")
	assert.ErrorContains(t, err, "jacobians 20×3×2")
}

func TestBenchmarkRecordsReadAsTheyAre(t *testing.T) {
	paths, err := filepath.Glob(testenv.Data(t, ".") + "/*/*")
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	for _, path := range paths {
		sum, err := datasets.Inspect(path, datasets.Options{})
		require.NoError(t, err)
		assert.Greater(t, sum.Rows, 1000, path)
	}
	for _, c := range []struct{ csv, mat, u, y string }{
		{"silverbox/SNLS80mV.csv", "silverbox/SNLS80mV.mat", "V1", "V2"},
		{"cascaded_tanks/dataBenchmark.csv", "cascaded_tanks/dataBenchmark.mat", "uVal", "yVal"},
		{"bouc_wen/test_multisine.csv", "bouc_wen/uval_multisine.mat+bouc_wen/yval_multisine.mat", "1", "2"},
	} {
		var signals [][]float64
		for _, name := range []string{c.csv, c.mat} {
			parts := strings.Split(name, "+")
			for i := range parts {
				parts[i] = testenv.Data(t, parts[i])
			}
			d, err := datasets.Read(strings.Join(parts, "+"), datasets.Options{Inputs: []string{c.u}, Outputs: []string{c.y}})
			require.NoError(t, err)
			signals = append(signals, slices.Concat(d.Experiments[0].U[0], d.Experiments[0].Y[0]))
		}
		require.Len(t, signals[1], len(signals[0]))
		for k, v := range signals[0] {
			require.InDelta(t, v, signals[1][k], 1e-4*math.Abs(v), "%s, value %d", c.csv, k) // five digits
		}
	}
}
