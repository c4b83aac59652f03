// Package numpyfile reads .npy and .npz files into arrays of float64.
package numpyfile

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"codeberg.org/sbinet/npyio/npy"

	"github.com/fcpd-go/fcpd/internal/format/array"
	"github.com/fcpd-go/fcpd/internal/format/source"
	"github.com/fcpd-go/fcpd/internal/limit"
)

var (
	magic      = []byte("\x93NUMPY")
	errDamaged = errors.New("the NumPy file is damaged or cut short")
)

// Is reports whether data is an .npy file, or a zip archive that starts with one.
func Is(data []byte) bool {
	const nameAt = 30 // in a zip entry
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) && len(data) > nameAt {
		end := nameAt + int(binary.LittleEndian.Uint16(data[26:]))
		return bytes.HasSuffix(data[:min(end, len(data))], []byte(".npy"))
	}
	return bytes.HasPrefix(data, magic)
}

// Read returns the arrays of a file and the name of its format.
func Read(data []byte) ([]array.Array, string, error) {
	var budget array.Budget
	if bytes.HasPrefix(data, magic) {
		a, err := readArray(data, &budget)
		return []array.Array{a}, "NumPy array", err
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, "", errDamaged
	}
	var arrays []array.Array
	room := int64(limit.FileBytes)
	for _, f := range archive.File {
		member, err := source.Inflate(func() (io.Reader, error) { return f.Open() }, room)
		if err != nil {
			return nil, "", err
		}
		room -= int64(len(member))
		a, err := readArray(member, &budget)
		if err != nil {
			return nil, "", fmt.Errorf("%s: %w", f.Name, err)
		}
		a.Name = strings.TrimSuffix(f.Name, ".npy")
		arrays = append(arrays, a)
	}
	return arrays, "NumPy archive", nil
}

// split returns the header and the body. npyio would allocate whatever length the file claims.
func split(data []byte) (header, body []byte, ok bool) {
	if len(data) < 12 || !bytes.HasPrefix(data, magic) {
		return nil, nil, false
	}
	end := 10 + uint64(binary.LittleEndian.Uint16(data[8:]))
	if data[6] > 1 {
		end = 12 + uint64(binary.LittleEndian.Uint32(data[8:]))
	}
	if end > uint64(len(data)) {
		return nil, nil, false
	}
	return data[:end], data[end:], true
}

func readArray(data []byte, budget *array.Budget) (a array.Array, err error) {
	header, body, ok := split(data)
	if !ok {
		return a, errDamaged
	}
	if bytes.Contains(header, []byte("'descr': [")) {
		return array.Array{Unusable: "a structured array"}, nil
	}
	defer func() {
		if recover() != nil { // npyio indexes a broken header without checks
			err = errDamaged
		}
	}()
	r, err := npy.NewReader(bytes.NewReader(data))
	if err != nil {
		return a, errDamaged
	}
	a.Shape = r.Header.Descr.Shape
	dtype := strings.Trim(r.Header.Descr.Type, "'<>|=")
	read := readers[dtype]
	if read == nil { // object arrays among them, which are pickles and stay closed
		a.Unusable = "of the type " + dtype
		return a, nil
	}
	count, err := budget.Take(a.Shape)
	if err != nil {
		return a, err
	}
	if size, _ := strconv.Atoi(dtype[1:]); len(body)/size < count {
		return a, errDamaged
	}
	if a.Data, err = read(r); err != nil || len(a.Data) != count {
		return a, errDamaged
	}
	if !r.Header.Descr.Fortran {
		a.Data = firstIndexFastest(a.Data, a.Shape)
	}
	return a, nil
}

var readers = map[string]func(*npy.Reader) ([]float64, error){
	"f8": readAs[float64], "f4": readAs[float32], "b1": readBools,
	"i8": readAs[int64], "i4": readAs[int32], "i2": readAs[int16], "i1": readAs[int8],
	"u8": readAs[uint64], "u4": readAs[uint32], "u2": readAs[uint16], "u1": readAs[uint8],
}

func readAs[T float64 | float32 | int64 | int32 | int16 | int8 | uint64 | uint32 | uint16 | uint8](r *npy.Reader) ([]float64, error) {
	var stored []T
	err := r.Read(&stored)
	x := make([]float64, len(stored))
	for i, v := range stored {
		x[i] = float64(v)
	}
	return x, err
}

func readBools(r *npy.Reader) ([]float64, error) {
	var stored []bool
	err := r.Read(&stored)
	x := make([]float64, len(stored))
	for i, v := range stored {
		if v {
			x[i] = 1
		}
	}
	return x, err
}

// firstIndexFastest reorders an array from C's order to Fortran's.
func firstIndexFastest(x []float64, shape []int) []float64 {
	if len(shape) < 2 {
		return x
	}
	out := make([]float64, len(x))
	for i, v := range x {
		at := 0
		for _, n := range slices.Backward(shape) {
			at, i = at*n+i%n, i/n
		}
		out[at] = v
	}
	return out
}
