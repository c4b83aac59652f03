package numpyfile_test

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/format/array"
	"github.com/fcpd-go/fcpd/internal/format/numpyfile"
	"github.com/fcpd-go/fcpd/internal/testenv"
)

// npy returns a file with the numbers 1 to 6 after its header.
func npy(version byte, header string) []byte {
	size := binary.LittleEndian.AppendUint32(nil, uint32(len(header)))
	if version == 1 {
		size = size[:2]
	}
	body, _ := binary.Append(nil, binary.LittleEndian, []float64{1, 2, 3, 4, 5, 6}) // numbers always encode
	return slices.Concat([]byte("\x93NUMPY"), []byte{version, 0}, size, []byte(header), body)
}

func header(descr, shape string) string {
	return fmt.Sprintf("{'descr': %s, 'fortran_order': False, 'shape': %s, }", descr, shape)
}

func archive(t *testing.T, name string, member []byte) []byte {
	t.Helper()
	var packed bytes.Buffer
	z := zip.NewWriter(&packed)
	w, err := z.Create(name)
	require.NoError(t, err)
	_, err = w.Write(member)
	require.NoError(t, err)
	require.NoError(t, z.Close())
	return packed.Bytes()
}

func read(t *testing.T, file []byte) []array.Array {
	t.Helper()
	require.True(t, numpyfile.Is(file))
	arrays, _, err := numpyfile.Read(file)
	require.NoError(t, err, "%.120q", file)
	return arrays
}

var byColumns = []float64{1, 3, 5, 2, 4, 6}

var headers = map[string][]array.Array{
	`{'descr': '<f8', 'fortran_order': False, 'shape': (3, 2)}`: {
		{Shape: []int{3, 2}, Data: byColumns},
	},
	`{"shape":(3L,2L),"fortran_order":False,u'descr':"<f8",}   ` + "\n": {
		{Shape: []int{3, 2}, Data: byColumns},
	},
	`{'descr': '<f8', 'fortran_order': True, 'shape': (3, 2)}`: {
		{Shape: []int{3, 2}, Data: []float64{1, 2, 3, 4, 5, 6}},
	},
	header(`[('u', '<f8'), (('title', 'y'), '<f8')]`, "(3,)"): {
		{Name: "u", Shape: []int{3}, Data: []float64{1, 3, 5}},
		{Name: "y", Shape: []int{3}, Data: []float64{2, 4, 6}},
	},
	header(`[('both', [('a', '<f8', (2,))])]`, "(3,)"): {
		{Name: "both.a", Shape: []int{3, 2}, Data: byColumns},
	},
}

func TestHeadersInEachVersion(t *testing.T) {
	for text, want := range headers {
		for version := byte(1); version <= 3; version++ {
			assert.Equal(t, want, read(t, npy(version, text)), "version %d: %s", version, text)
		}
	}
}

func TestNamesAreLatin1BeforeVersion3(t *testing.T) {
	for version, name := range map[byte]string{1: "d\xe9bit", 2: "d\xe9bit", 3: "débit"} {
		arrays := read(t, npy(version, header("[('"+name+"', '<f8')]", "(6,)")))
		assert.Equal(t, "débit", arrays[0].Name, "version %d", version)
	}
}

func TestPaddingIsNoField(t *testing.T) {
	arrays := read(t, npy(1, header("[('', '|V8'), ('y', '<f8')]", "(3,)")))
	assert.Equal(t, []array.Array{{Name: "y", Shape: []int{3}, Data: []float64{2, 4, 6}}}, arrays)
}

func TestArchives(t *testing.T) {
	member := npy(1, header("'<f8'", "(3, 2)"))
	arrays, format, err := numpyfile.Read(archive(t, "u.npy", member))
	require.NoError(t, err)
	assert.Equal(t, "NumPy archive", format)
	assert.Equal(t, []array.Array{{Name: "u", Shape: []int{3, 2}, Data: byColumns}}, arrays)
	assert.False(t, numpyfile.Is(archive(t, "rig.csv", member)))

	_, _, err = numpyfile.Read(archive(t, "u.npy", member[:20]))
	assert.EqualError(t, err, "u.npy: the NumPy file is damaged or cut short")
}

func TestEveryCutIsRefused(t *testing.T) {
	member := npy(2, header("'<f8'", "(3, 2)"))
	for _, file := range [][]byte{member, archive(t, "u.npy", member)} {
		for n := range len(file) {
			_, _, err := numpyfile.Read(file[:n])
			require.ErrorContains(t, err, "cut short", "cut after %d bytes", n)
		}
	}
}

func TestBadHeadersAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"":                                  "damaged",
		"}":                                 "damaged",
		"{'descr': '<f8', 'shape': (6,)}":   "damaged",
		strings.Repeat("[", 100):            "damaged",
		header("'float'", "(6,)"):           "damaged",
		header("[('u',)]", "(6,)"):          "damaged",
		header("'<f8'", "(7,)"):             "cut short",
		header("'<f8'", "('six',)"):         "damaged",
		header("'<f8'", "(-6,)"):            "the length -6",
		header("'<f8'", "(100000, 100000)"): "more than the limit",
		header("[('r', [('u', '<f8')], (2,))]", "(3,)"): "numpy.savez",
	} {
		_, _, err := numpyfile.Read(npy(1, text))
		assert.ErrorContains(t, err, want, text)
	}
	_, _, err := numpyfile.Read(npy(4, header("'<f8'", "(6,)")))
	assert.Error(t, err, "an unknown version")
}

func TestFilesFromNumPy(t *testing.T) {
	dir := t.TempDir()
	testenv.Run(t, dir, testenv.Python(t, "numpy"), "-c", `
import numpy as np
cube = np.arange(12).reshape(2, 3, 2, order='F')
rows = np.zeros(2, np.dtype([('tag', 'U3'), ('flag', '?'), ('y', '>f8')], align=True))
rows['flag'], rows['y'] = [True, False], [0.5, -2]
np.savez_compressed('all.npz', c=cube.copy('C'), fortran=cube.astype('>f4'), half=cube.astype('f2'), rows=rows,
    scalar=0.5, empty=np.zeros((0, 3)), span=np.array([1500, 'NaT'], 'm8[ms]'), date=np.array(['1970-01-03'], 'M8[D]'),
    months=np.array([1], 'm8[M]'), z=np.array([1j]), objects=np.array([{}, 1], dtype=object))`)
	got := map[string]array.Array{}
	for _, a := range read(t, []byte(testenv.Read(t, filepath.Join(dir, "all.npz")))) {
		got[a.Name] = a
	}
	counted := []float64{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}
	for _, want := range []array.Array{
		{Name: "c", Shape: []int{2, 3, 2}, Data: counted},
		{Name: "fortran", Shape: []int{2, 3, 2}, Data: counted},
		{Name: "half", Shape: []int{2, 3, 2}, Data: counted},
		{Name: "rows.tag", Shape: []int{2}, Unusable: "of the type U3"},
		{Name: "rows.flag", Shape: []int{2}, Data: []float64{1, 0}},
		{Name: "rows.y", Shape: []int{2}, Data: []float64{0.5, -2}},
		{Name: "scalar", Data: []float64{0.5}},
		{Name: "empty", Shape: []int{0, 3}, Data: []float64{}},
		{Name: "date", Unit: "s", Shape: []int{1}, Data: []float64{2 * 86400}},
		{Name: "z", Shape: []int{1}, Unusable: "of the type c16"},
	} {
		assert.Equal(t, want, got[want.Name])
	}
	assert.InDeltaSlice(t, []float64{1.5, math.NaN()}, got["span"].Data, 1e-15)
	assert.NotEmpty(t, got["months"].Unusable, "a month has no length in seconds")
	assert.Contains(t, got["objects"].Unusable, "pickle")
}

func FuzzRead(f *testing.F) {
	for text := range headers {
		f.Add(npy(1, text))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		arrays, _, _ := numpyfile.Read(file) // a refused file has no arrays
		for _, a := range arrays {
			if a.Unusable == "" {
				count, err := new(array.Budget).Take(a.Shape)
				require.NoError(t, err)
				require.Len(t, a.Data, count)
			}
		}
	})
}
