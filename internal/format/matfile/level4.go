package matfile

import (
	"encoding/binary"
	"strings"

	"github.com/fcpd-go/fcpd/internal/format/array"
)

const header4Bytes = 20

// matrix4 is the header of one level 4 variable.
type matrix4 struct {
	order            binary.ByteOrder
	storage          storage
	rows, cols, name int
	unusable         string
	parts            int // 2 for a complex matrix
}

// header4 reads the five integers that open a variable. Level 4 has no
// signature, so all five have to make sense.
func header4(data []byte) (matrix4, bool) {
	if len(data) < header4Bytes {
		return matrix4{}, false
	}
	for machine, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		word := func(i int) int { return int(int32(order.Uint32(data[4*i:]))) }
		code, name := word(0)-1000*machine, word(4)
		if code < 0 || code/10 > 5 || code%10 > 2 || word(1) < 0 || word(2) < 0 || word(3)&^1 != 0 || name < 1 ||
			name > 4096 {
			continue
		}
		h := matrix4{order, []storage{miDouble, miSingle, miInt32, miInt16, miUint16, miUint8}[code/10],
			word(1), word(2), name, []string{"", "text", "a sparse matrix"}[code%10], 1 + word(3)}
		if h.parts == 2 {
			h.unusable = "complex"
		}
		return h, true
	}
	return matrix4{}, false
}

func read4(data []byte) ([]array.Array, error) {
	var arrays []array.Array
	var budget array.Budget
	for len(data) > 0 {
		h, ok := header4(data)
		if !ok || len(data) < header4Bytes+h.name {
			return nil, errDamaged
		}
		a := array.Array{Name: strings.TrimRight(string(data[header4Bytes:][:h.name]), "\x00"),
			Shape: []int{h.rows, h.cols}, Unusable: h.unusable}
		data = data[header4Bytes+h.name:]
		count, err := budget.Take(a.Shape)
		if err != nil {
			return nil, err
		}
		size, _ := h.storage.decoder(h.order)
		if len(data)/(size*h.parts) < count {
			return nil, errDamaged
		}
		if a.Unusable == "" {
			a.Data, err = h.storage.numbers(data[:size*count], h.order, count)
			if err != nil {
				return nil, err
			}
		}
		arrays, data = append(arrays, a), data[size*count*h.parts:]
	}
	return arrays, nil
}
