// Package array holds the numeric arrays that binary files contain.
package array

import (
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/fcpd-go/fcpd/internal/limit"
)

// Array is one variable of a file.
type Array struct {
	// Name has dots between a struct and its fields. It is empty for a lone NumPy array.
	Name string
	// Label, if not empty, is the name that the file gives the signal beside that of the variable.
	Label, Unit string
	// Text is the value of a row of characters.
	Text  string
	Shape []int
	// Data runs through the first index fastest, as in MATLAB.
	Data []float64
	// Unusable says what the variable is, if it is not an array of real numbers.
	Unusable string
}

// Size writes the shape as 3×4.
func (a *Array) Size() string {
	parts := make([]string, len(a.Shape))
	for i, n := range a.Shape {
		parts[i] = strconv.Itoa(n)
	}
	return strings.Join(parts, "×")
}

// Dim returns the length along axis i, which is 1 past the last axis.
func (a *Array) Dim(i int) int {
	if i < len(a.Shape) {
		return a.Shape[i]
	}
	return 1
}

// Budget counts the elements read from one file.
type Budget struct{ used int }

// Take returns the number of elements in an array of the given shape, unless it passes the limit.
func (b *Budget) Take(shape []int) (int, error) {
	count := 1.0
	for _, n := range shape {
		if n < 0 {
			return 0, fmt.Errorf("an array has the length %d", n)
		}
		count *= float64(n)
	}
	if !(float64(b.used)+count <= limit.MatrixElements) {
		return 0, fmt.Errorf("its arrays hold more than the limit of %d numbers", limit.MatrixElements)
	}
	b.used += int(count)
	return int(count), nil
}

// Half returns the value of a half-precision number.
func Half(bits uint16) float64 {
	const fractionBits, exponentMask, bias = 10, 0x1f, 15
	exponent, fraction := int(bits>>fractionBits&exponentMask), float64(bits&(1<<fractionBits-1))
	size := math.Ldexp(1<<fractionBits+fraction, exponent-bias-fractionBits)
	switch {
	case exponent == 0:
		size = math.Ldexp(fraction, 1-bias-fractionBits)
	case exponent == exponentMask && fraction == 0:
		size = math.Inf(1)
	case exponent == exponentMask:
		size = math.NaN()
	}
	return math.Copysign(size, float64(int16(bits)))
}

// Decoder returns the function that reads a number of so many bytes, or nil. The kinds are NumPy's:
// f for floating point, i for signed, u for unsigned and b for a truth value.
func Decoder(kind byte, size int, o binary.ByteOrder) func([]byte) float64 {
	switch fmt.Sprintf("%c%d", kind, size) {
	case "i1":
		return func(b []byte) float64 { return float64(int8(b[0])) }
	case "u1", "b1":
		return func(b []byte) float64 { return float64(b[0]) }
	case "i2":
		return func(b []byte) float64 { return float64(int16(o.Uint16(b))) }
	case "u2":
		return func(b []byte) float64 { return float64(o.Uint16(b)) }
	case "i4":
		return func(b []byte) float64 { return float64(int32(o.Uint32(b))) }
	case "u4":
		return func(b []byte) float64 { return float64(o.Uint32(b)) }
	case "i8":
		return func(b []byte) float64 { return float64(int64(o.Uint64(b))) }
	case "u8":
		return func(b []byte) float64 { return float64(o.Uint64(b)) }
	case "f2":
		return func(b []byte) float64 { return Half(o.Uint16(b)) }
	case "f4":
		return func(b []byte) float64 { return float64(math.Float32frombits(o.Uint32(b))) }
	case "f8":
		return func(b []byte) float64 { return math.Float64frombits(o.Uint64(b)) }
	}
	return nil
}
