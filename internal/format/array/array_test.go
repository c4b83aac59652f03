package array_test

import (
	"encoding/binary"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/format/array"
	"github.com/fcpd-go/fcpd/internal/limit"
)

func TestSizeAndDim(t *testing.T) {
	a := array.Array{Shape: []int{3, 40}}
	assert.Equal(t, "3×40", a.Size())
	assert.Equal(t, []int{3, 40, 1}, []int{a.Dim(0), a.Dim(1), a.Dim(2)})
}

func TestBudgetCountsElements(t *testing.T) {
	for want, shape := range map[int][]int{1: nil, 0: {5, 0}, 24: {2, 3, 4}} {
		count, err := new(array.Budget).Take(shape)
		require.NoError(t, err)
		assert.Equal(t, want, count)
	}
}

func TestBudgetIsSharedByAllArrays(t *testing.T) {
	var budget array.Budget
	_, err := budget.Take([]int{limit.MatrixElements - 1})
	require.NoError(t, err)
	_, err = budget.Take([]int{2})
	require.ErrorContains(t, err, "more than the limit")
	_, err = budget.Take([]int{1})
	assert.NoError(t, err, "a refused array uses nothing up")
}

func TestBudgetRefusesImpossibleShapes(t *testing.T) {
	_, err := new(array.Budget).Take([]int{-2, -3})
	assert.ErrorContains(t, err, "the length -2")
	_, err = new(array.Budget).Take([]int{1 << 16, 1 << 16, 1 << 16, 1 << 16})
	assert.ErrorContains(t, err, "more than the limit", "as integers, the product overflows to zero")
}

func TestHalfFollowsIEEE754(t *testing.T) {
	for bits, want := range map[uint16]float64{
		0x0000: 0,
		0x0001: 0x1p-24,           // the least subnormal number
		0x03ff: 0x1p-14 - 0x1p-24, // the largest
		0x0400: 0x1p-14,
		0x3c00: 1,
		0x3c01: 1 + 0x1p-10,
		0xc000: -2,
		0x7bff: 65504,
		0x7c00: math.Inf(1),
		0xfc00: math.Inf(-1),
	} {
		assert.Equal(t, want, array.Half(bits), "%#04x", bits)
	}
	assert.True(t, math.Signbit(array.Half(0x8000)), "negative zero")
	assert.True(t, math.IsNaN(array.Half(0x7e00)))
}

func TestDecoderReadsEachTypeInEitherByteOrder(t *testing.T) {
	for _, c := range []struct {
		kind   byte
		stored any
		want   float64
	}{
		{'b', true, 1},
		{'i', int8(-100), -100},
		{'i', int16(-30_000), -30_000},
		{'i', int32(-2e9), -2e9},
		{'i', int64(-9e18), -9e18},
		{'u', uint8(200), 200},
		{'u', uint16(60_000), 60_000},
		{'u', uint32(4e9), 4e9},
		{'u', uint64(18e18), 18e18},
		{'f', uint16(0xbe00), -1.5},
		{'f', float32(-0.375), -0.375},
		{'f', math.Pi, math.Pi},
	} {
		for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
			data, err := binary.Append(nil, order, c.stored)
			require.NoError(t, err)
			read := array.Decoder(c.kind, len(data), order)
			assert.Equal(t, c.want, read(data), "%c%d, %v", c.kind, len(data), order)
		}
	}
}

func TestDecoderIsNilForOtherTypes(t *testing.T) {
	assert.Nil(t, array.Decoder('c', 8, binary.LittleEndian))
	assert.Nil(t, array.Decoder('f', 16, binary.LittleEndian))
}
