// Package matfile reads MAT-files of level 4 and 5, as MathWorks describes them
// in "MAT-File Format".
package matfile

import (
	"bytes"
	"encoding/binary"
	"errors"

	"github.com/fcpd-go/fcpd/internal/format/array"
)

const headerBytes = 128

var errDamaged = errors.New("the MAT-file is damaged or cut short")

// Is reports whether data starts as a MAT-file does.
func Is(data []byte) bool {
	_, level4 := header4(data)
	return level4 || order5(data) != nil || bytes.HasPrefix(data, []byte("MATLAB 5.0 MAT")) ||
		bytes.HasPrefix(data, []byte("MATLAB 7.3 MAT"))
}

// Read returns the variables of a file, with structs flattened into their
// fields, and the name of its format.
func Read(data []byte) ([]array.Array, string, error) {
	if bytes.HasPrefix(data, []byte("MATLAB 7.3")) {
		return nil, "", errors.New("it is a MAT-file of version 7.3, which is HDF5; " +
			"save it again with save('data.mat', '-v7')")
	}
	if order := order5(data); order != nil {
		d := decoder5{order: order}
		err := d.variables(data[headerBytes:], true)
		return d.arrays, "MAT-file, level 5", err
	}
	arrays, err := read4(data)
	return arrays, "MAT-file, level 4", err
}

// storage is the type in which numbers are stored, by its level 5 code.
type storage uint32

const (
	miInt8   storage = 1
	miUint8  storage = 2
	miInt16  storage = 3
	miUint16 storage = 4
	miInt32  storage = 5
	miUint32 storage = 6
	miSingle storage = 7
	miDouble storage = 9
	miInt64  storage = 12
	miUint64 storage = 13

	miMatrix     storage = 14
	miCompressed storage = 15
)

var numberTypes = map[storage]struct {
	kind byte
	size int
}{
	miInt8: {'i', 1}, miInt16: {'i', 2}, miInt32: {'i', 4}, miInt64: {'i', 8},
	miUint8: {'u', 1}, miUint16: {'u', 2}, miUint32: {'u', 4}, miUint64: {'u', 8},
	miSingle: {'f', 4}, miDouble: {'f', 8},
}

// decoder returns the size of one number, or 0, and the function that reads it.
func (s storage) decoder(o binary.ByteOrder) (int, func([]byte) float64) {
	t := numberTypes[s]
	return t.size, array.Decoder(t.kind, t.size, o)
}

// numbers decodes data, which must hold exactly count numbers.
func (s storage) numbers(data []byte, o binary.ByteOrder, count int) ([]float64, error) {
	size, read := s.decoder(o)
	if size == 0 || len(data)%size != 0 || len(data)/size != count {
		return nil, errDamaged
	}
	x := make([]float64, count)
	for i := range x {
		x[i] = read(data[i*size:])
	}
	return x, nil
}
