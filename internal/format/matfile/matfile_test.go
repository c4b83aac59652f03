package matfile_test

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/format/array"
	"github.com/fcpd-go/fcpd/internal/format/matfile"
	"github.com/fcpd-go/fcpd/internal/limit"
)

// The types of elements and the classes of arrays, from "MAT-File Format".
const (
	miInt8, miUint8, miUint16, miInt32, miUint32     = 1, 2, 4, 5, 6
	miDouble, miMatrix, miCompressed                 = 9, 14, 15
	classStruct, classChar, classDouble, classOpaque = 2, 4, 6, 17
)

// writer builds files that SciPy and Octave do not write: big-endian ones, damaged ones and MATLAB's objects.
type writer struct {
	order   binary.AppendByteOrder
	machine int // the code of the byte order in level 4
}

var (
	little = writer{binary.LittleEndian, 0}
	big    = writer{binary.BigEndian, 1}
)

func (w writer) words(values ...int) (data []byte) {
	for _, v := range values {
		data = w.order.AppendUint32(data, uint32(v))
	}
	return data
}

func (w writer) doubles(values ...float64) (data []byte) {
	for _, v := range values {
		data = w.order.AppendUint64(data, math.Float64bits(v))
	}
	return data
}

// element packs a body of up to four bytes into its tag, as MATLAB does.
func (w writer) element(kind int, parts ...[]byte) []byte {
	body := slices.Concat(parts...)
	tag := w.words(kind, len(body))
	if len(body) > 0 && len(body) <= 4 {
		tag = w.words(len(body)<<16 | kind)
	}
	padding := make([]byte, -(len(tag)+len(body))&7)
	return slices.Concat(tag, body, padding)
}

func (w writer) flags(class int) []byte  { return w.element(miUint32, w.words(class, 0)) }
func (w writer) name(name string) []byte { return w.element(miInt8, []byte(name)) }

func (w writer) matrix(class int, name string, shape []int, contents ...[]byte) []byte {
	dimensions := w.element(miInt32, w.words(shape...))
	return w.element(miMatrix, w.flags(class), dimensions, w.name(name), slices.Concat(contents...))
}

// structure returns a struct with the one field f.
func (w writer) structure(name string, field []byte) []byte {
	nameLength := w.element(miInt32, w.words(2))
	return w.matrix(classStruct, name, []int{1, 1}, nameLength, w.name("f\x00"), field)
}

func (w writer) level5(variables ...[]byte) []byte {
	header := fmt.Appendf(nil, "%-124s", "MATLAB 5.0 MAT-file")
	header = w.order.AppendUint16(header, 0x100)
	header = w.order.AppendUint16(header, 'M'<<8|'I')
	return append(header, slices.Concat(variables...)...)
}

var signals = []array.Array{
	{Name: "u", Shape: []int{4, 1}, Data: []float64{0.5, -1.25, 1e-3, 1234.5}},
	{Name: "position", Shape: []int{2, 3}, Data: []float64{1.5, 0, -0.75, 4, 2.5e-7, 6.25}},
}

// files returns the signals in both levels, by the name of the format.
func (w writer) files() map[string][]byte {
	var level4, level5 []byte
	for _, a := range signals {
		numbers := w.doubles(a.Data...)
		header := w.words(1000*w.machine, a.Shape[0], a.Shape[1], 0, len(a.Name)+1)
		level4 = slices.Concat(level4, header, []byte(a.Name+"\x00"), numbers)
		level5 = append(level5, w.matrix(classDouble, a.Name, a.Shape, w.element(miDouble, numbers))...)
	}
	return map[string][]byte{"MAT-file, level 4": level4, "MAT-file, level 5": w.level5(level5)}
}

func read(t *testing.T, file []byte) []array.Array {
	t.Helper()
	require.True(t, matfile.Is(file))
	arrays, _, err := matfile.Read(file)
	require.NoError(t, err)
	return arrays
}

func TestBothLevelsInEitherByteOrder(t *testing.T) {
	for _, w := range []writer{little, big} {
		for want, file := range w.files() {
			require.True(t, matfile.Is(file), want)
			arrays, format, err := matfile.Read(file)
			require.NoError(t, err, want)
			assert.Equal(t, want, format)
			assert.Equal(t, signals, arrays, "%s, %v", want, w.order)
		}
	}
}

// The format has no mark for its end, so a cut between two variables cannot be seen.
func TestACutGivesAnErrorOrOnlyWholeVariables(t *testing.T) {
	for _, w := range []writer{little, big} {
		for format, file := range w.files() {
			for n := range len(file) {
				arrays, _, err := matfile.Read(file[:n])
				if err != nil {
					require.ErrorContains(t, err, "cut short")
				} else if len(arrays) > 0 {
					require.Equal(t, signals[:1], arrays, "%s, cut after %d bytes", format, n)
				}
			}
		}
	}
}

func TestWhatOnlyMATLABWrites(t *testing.T) {
	for _, w := range []writer{little, big} {
		characters := w.order.AppendUint16(w.order.AppendUint16(nil, '°'), 'C')
		file := w.level5(
			w.matrix(classDouble, "small", []int{1, 3}, w.element(miUint8, []byte{1, 2, 250})),
			w.matrix(classChar, "unit", []int{1, 2}, w.element(miUint16, characters)),
			w.structure("s", w.element(miMatrix)),
			w.matrix(classDouble, "", []int{1, 1}, w.element(miUint8, []byte{0})), // the store for objects
		)
		assert.Equal(t, []array.Array{
			{Name: "small", Shape: []int{1, 3}, Data: []float64{1, 2, 250}},
			{Name: "unit", Shape: []int{1, 2}, Text: "°C", Unusable: "text"},
			{Name: "s.f", Shape: []int{0, 0}},
		}, read(t, file))
	}
}

func TestObjectsComeWithARecipe(t *testing.T) {
	w := little
	for class, want := range map[string]string{
		"iddata":     "u = z.InputData; y = z.OutputData",
		"table":      "writetable(z, 'data.csv')",
		"timetable":  "writetimetable(z, 'data.csv')",
		"timeseries": "t = z.Time",
		"idss":       `the class "idss" (in MATLAB: copy its signals`,
	} {
		object := w.element(miMatrix, w.flags(classOpaque), w.name("z"), w.name("MCOS"), w.name(class))
		arrays := read(t, w.level5(object))
		require.Len(t, arrays, 1)
		assert.Contains(t, arrays[0].Unusable, want)
	}
}

func compressed(t *testing.T, variable []byte) []byte {
	t.Helper()
	var packed bytes.Buffer
	z := zlib.NewWriter(&packed)
	_, err := z.Write(variable)
	require.NoError(t, err)
	require.NoError(t, z.Close())
	return append(little.words(miCompressed, packed.Len()), packed.Bytes()...)
}

func TestBadFilesAreRefused(t *testing.T) {
	w := little
	one := w.element(miDouble, w.doubles(1))
	scalar := w.matrix(classDouble, "u", []int{1, 1}, one)
	shaped := func(shape ...int) []byte { return w.level5(w.matrix(classDouble, "u", shape, one)) }
	deep := scalar
	for range limit.Nesting + 1 {
		deep = w.structure("s", deep)
	}
	for _, c := range []struct {
		why  string
		file []byte
		want string
	}{
		{"HDF5", []byte("MATLAB 7.3 MAT-file, and so on"), "'-v7'"},
		{"half a header", []byte("MATLAB 5.0 MAT-file, and so on"), "cut short"},
		{"too few numbers", shaped(2, 1), "damaged"},
		{"no shape", shaped(), "damaged"},
		{"a negative length", shaped(-1, -1), "the length -1"},
		{"a huge array", shaped(1<<30, 1<<30), "more than the limit"},
		{"a huge array in level 4", append(w.words(0, 1<<30, 1<<30, 0, 2), "u\x00"...), "more than the limit"},
		{"an unknown type", w.level5(w.matrix(classDouble, "u", []int{1, 1}, w.element(99, one))), "damaged"},
		{"numbers outside an array", w.level5(one), "damaged"},
		{"a field that is no array", w.level5(w.structure("s", one)), "damaged"},
		{"deep structs", w.level5(deep), "levels of structs"},
		{"bad compression", w.level5(w.element(miCompressed, one)), "compressed data is damaged"},
		{"compressed twice", w.level5(compressed(t, compressed(t, scalar))), "damaged"},
	} {
		assert.True(t, matfile.Is(c.file), c.why)
		_, _, err := matfile.Read(c.file)
		assert.ErrorContains(t, err, c.want, c.why)
	}
}

func FuzzRead(f *testing.F) {
	for _, w := range []writer{little, big} {
		for _, file := range w.files() {
			f.Add(file)
		}
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		arrays, _, err := matfile.Read(file)
		for _, a := range arrays {
			if err == nil && a.Unusable == "" {
				count, err := new(array.Budget).Take(a.Shape)
				require.NoError(t, err)
				require.Len(t, a.Data, count)
			}
		}
	})
}
