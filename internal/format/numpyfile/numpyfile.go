// Package numpyfile reads .npy and .npz files into arrays of float64.
package numpyfile

import (
	"archive/zip"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/text/encoding/charmap"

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
		arrays, err := readArrays(data, "", &budget)
		return arrays, "NumPy array", err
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
		own, err := readArrays(member, strings.TrimSuffix(f.Name, ".npy"), &budget)
		if err != nil {
			return nil, "", fmt.Errorf("%s: %w", f.Name, err)
		}
		arrays = append(arrays, own...)
	}
	return arrays, "NumPy archive", nil
}

// split returns the header, in UTF-8, and the body.
func split(data []byte) (header string, body []byte, err error) {
	const longHeaders, unicodeHeaders = 2, 3 // the versions that brought them
	if len(data) < 12 || !bytes.HasPrefix(data, magic) {
		return "", nil, errDamaged
	}
	version := data[len(magic)]
	start, size := uint64(10), uint64(binary.LittleEndian.Uint16(data[8:]))
	if version >= longHeaders {
		start, size = 12, uint64(binary.LittleEndian.Uint32(data[8:]))
	}
	if version > unicodeHeaders || size > limit.LineBytes || start+size > uint64(len(data)) {
		return "", nil, errDamaged
	}
	text := data[start : start+size]
	if version < unicodeHeaders {
		text, err = charmap.ISO8859_1.NewDecoder().Bytes(text)
	}
	return string(text), data[start+size:], err
}

// readArrays returns the array of a file, or one for each field of a structured one.
func readArrays(data []byte, name string, budget *array.Budget) (arrays []array.Array, err error) {
	text, body, err := split(data)
	if err != nil {
		return nil, err
	}
	header, err := parseHeader(text)
	if err != nil {
		return nil, err
	}
	var e element
	order := header.get("fortran_order").word
	shape, err := header.get("shape").shape()
	if err = cmp.Or(err, e.add(name, header.get("descr"), nil)); err != nil {
		return nil, err
	}
	if e.pickled {
		const what = "a pickle of Python objects, which fcpd never opens (save it with .astype(float))"
		return []array.Array{{Name: name, Unusable: what}}, nil
	}
	count, err := new(array.Budget).Take(shape)
	if err != nil {
		return nil, err
	}
	if order != "True" && order != "False" || e.size > 0 && len(body)/e.size < count {
		return nil, errDamaged
	}
	for _, f := range e.fields {
		a := array.Array{Name: f.name, Unit: f.unit, Shape: slices.Concat(shape, f.shape), Unusable: f.unusable}
		if f.read != nil {
			total, err := budget.Take(a.Shape)
			if err != nil {
				return nil, err
			}
			a.Data, a.Unusable = f.numbers(body, e.size, count, total, shape, order == "True"), ""
		}
		arrays = append(arrays, a)
	}
	return arrays, nil
}

// numbers returns the field's total numbers from count elements, with the first index running fastest.
func (f *field) numbers(body []byte, stride, count, total int, shape []int, fortran bool) []float64 {
	x := make([]float64, total)
	for i := 0; i < count && total > 0; i++ {
		at := i
		if !fortran {
			at = firstIndexFastest(i, shape)
		}
		for j := range total / count {
			x[at+count*firstIndexFastest(j, f.shape)] = f.read(body[i*stride+f.offset+j*f.size:])
		}
	}
	return x
}

// firstIndexFastest turns a place in C's order into that in Fortran's.
func firstIndexFastest(i int, shape []int) (at int) {
	for _, n := range slices.Backward(shape) {
		at, i = at*n+i%n, i/n
	}
	return at
}
