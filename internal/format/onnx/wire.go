package onnx

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"google.golang.org/protobuf/encoding/protowire"

	"github.com/fcpd-go/fcpd/internal/format/array"
	"github.com/fcpd-go/fcpd/internal/limit"
)

// reader keeps the first error, and counts what it has read against a limit before it allocates.
type reader struct {
	err   error
	count int
}

// field is a field of a message: bytes if it has a length, and otherwise bits.
type field struct {
	number protowire.Number
	packed bool
	bytes  []byte
	bits   uint64
}

func (r *reader) fail(err error) { r.err = cmp.Or(r.err, err) }

func (r *reader) reserve(n int) bool {
	r.count += n
	r.fail(limit.Check("the number of its weights and fields", r.count, limit.Weights))
	return r.err == nil
}

// fields yields the fields of a message, up to the first error.
func (r *reader) fields(data []byte) iter.Seq[field] {
	return func(yield func(field) bool) {
		for len(data) > 0 && r.reserve(1) {
			number, kind, n := protowire.ConsumeField(data)
			if n < 0 {
				r.fail(errors.New("the ONNX file is cut off or damaged"))
				return
			}
			_, _, tag := protowire.ConsumeTag(data)
			f := field{number: number, packed: kind == protowire.BytesType}
			switch value := data[tag:n]; kind {
			case protowire.BytesType:
				f.bytes, _ = protowire.ConsumeBytes(value)
			case protowire.VarintType:
				f.bits, _ = protowire.ConsumeVarint(value)
			default:
				f.bits = littleEndian(value)
			}
			data = data[n:]
			if !yield(f) {
				return
			}
		}
	}
}

// field returns the last field of a number, or an empty one.
func (r *reader) field(data []byte, number protowire.Number) field {
	var found field
	for f := range r.fields(data) {
		if f.number == number {
			found = f
		}
	}
	return found
}

func littleEndian(data []byte) uint64 {
	var padded [8]byte
	copy(padded[:], data)
	return binary.LittleEndian.Uint64(padded[:])
}

// encoding is a way to store a number: in so many bytes, or with none as a varint.
type encoding struct {
	size  int
	value func(bits uint64) float64
}

var (
	single  = encoding{4, func(bits uint64) float64 { return float64(math.Float32frombits(uint32(bits))) }}
	double  = encoding{8, math.Float64frombits}
	integer = encoding{0, func(bits uint64) float64 { return float64(int64(bits)) }}
	half    = encoding{2, func(bits uint64) float64 { return array.Half(uint16(bits)) }}
)

// numbers appends the one number of a field, or all that are packed in it.
func (r *reader) numbers(dst []float64, f field, e encoding) []float64 {
	if !f.packed {
		return append(dst, e.value(f.bits))
	}
	for data := f.bytes; len(data) > 0 && r.reserve(1); {
		bits, n := littleEndian(data[:min(e.size, len(data))]), e.size
		if e.size == 0 {
			bits, n = protowire.ConsumeVarint(data)
		}
		if n < 0 || n > len(data) {
			r.fail(errors.New("a list of numbers in the ONNX file is cut off"))
			break
		}
		dst, data = append(dst, e.value(bits)), data[n:]
	}
	return dst
}

// The fields of a tensor.
const (
	tensorDims, tensorType, tensorFloats, tensorInt32s, tensorInt64s = 1, 2, 4, 5, 7
	tensorName, tensorRaw, tensorDoubles, tensorLocation             = 8, 9, 10, 14
)

// The types of a tensor's elements.
const typeFloat, typeInt32, typeInt64, typeBool, typeHalf, typeDouble = 1, 6, 7, 9, 10, 11

var rawEncodings = map[uint64]encoding{
	typeFloat: single, typeDouble: double, typeHalf: half, typeInt64: {8, integer.value}, typeBool: {1, integer.value},
	typeInt32: {4, func(bits uint64) float64 { return float64(int32(bits)) }},
}

func (r *reader) tensor(data []byte) (name string, t Tensor) {
	name, kind := string(r.field(data, tensorName).bytes), r.field(data, tensorType).bits
	raw, known := rawEncodings[kind]
	switch {
	case r.field(data, tensorLocation).bits != 0:
		r.fail(fmt.Errorf("the weights %.60q are in a file of their own; save all in one, with external_data=False in "+
			"torch.onnx.export, or with onnx.save(onnx.load(path), other_path)", name))
	case !known:
		r.fail(fmt.Errorf("the weights %.60q have the ONNX type %d; export the network in floating point, "+
			"without quantisation", name, kind))
	}
	var dims []float64
	for f := range r.fields(data) {
		switch {
		case f.number == tensorDims:
			dims = r.numbers(dims, f, integer)
		case f.number == tensorRaw:
			t.Values = r.numbers(t.Values, f, raw)
		case f.number == tensorFloats:
			t.Values = r.numbers(t.Values, f, single)
		case f.number == tensorDoubles:
			t.Values = r.numbers(t.Values, f, double)
		case f.number == tensorInt32s && kind == typeHalf:
			t.Values = r.numbers(t.Values, f, encoding{0, half.value})
		case f.number == tensorInt32s, f.number == tensorInt64s:
			t.Values = r.numbers(t.Values, f, integer)
		}
	}
	if floats.Prod(dims) != float64(len(t.Values)) || slices.ContainsFunc(dims, func(n float64) bool {
		return n < 0 || n > limit.Weights
	}) {
		r.fail(fmt.Errorf("the weights %.60q have the shape %.0f, but %d values", name, dims[:min(len(dims), 8)],
			len(t.Values)))
	}
	for _, n := range dims {
		t.Shape = append(t.Shape, int(n))
	}
	return name, t
}
