package numpyfile

import (
	"cmp"
	"encoding/binary"
	"errors"
	"math"
	"regexp"
	"strconv"

	"github.com/fcpd-go/fcpd/internal/format/array"
	"github.com/fcpd-go/fcpd/internal/limit"
)

// literal is a Python value: a word such as a string or a number, or the items of a tuple or a list.
// Those of a dict are its keys and values in turn.
type literal struct {
	word   string
	items  []literal
	nested bool
}

// token matches a bracket, a string or a bare word, after any separators. Python 2 marks strings and integers.
var token = regexp.MustCompile(`^[\s,:]*(?:([\[({])|([\])}])|[ub]?'((?:[^'\\]|\\.)*)'|[ub]?"((?:[^"\\]|\\.)*)"|(-?\d+|True|False|None)L?)`)

// parseHeader reads the dict at the start of a file.
func parseHeader(text string) (literal, error) {
	open := []literal{{}}
	for len(open) > 1 || len(open[0].items) == 0 {
		m := token.FindStringSubmatch(text)
		if m == nil || len(open) > limit.Nesting || m[2] != "" && len(open) == 1 {
			return literal{}, errDamaged
		}
		text = text[len(m[0]):]
		if m[1] != "" {
			open = append(open, literal{nested: true})
			continue
		}
		done := literal{word: m[3] + m[4] + m[5]}
		if m[2] != "" {
			done, open = open[len(open)-1], open[:len(open)-1]
		}
		last := &open[len(open)-1]
		last.items = append(last.items, done)
	}
	return open[0].items[0], nil
}

func (l literal) get(key string) literal {
	for i := 0; i+1 < len(l.items); i += 2 {
		if l.items[i].word == key {
			return l.items[i+1]
		}
	}
	return literal{}
}

func (l literal) shape() (shape []int, err error) {
	if !l.nested {
		l.items = []literal{l}
	}
	for _, item := range l.items {
		n, err := strconv.Atoi(item.word)
		if err != nil || len(shape) > limit.Nesting {
			return nil, errDamaged
		}
		shape = append(shape, n)
	}
	return shape, nil
}

// field is a part of an element: the whole of a plain one, or a column of a structured one.
type field struct {
	name, unit, unusable string
	shape                []int
	offset, size         int // of its first number, in bytes
	read                 func([]byte) float64
}

// element lists the fields of a type.
type element struct {
	fields []field
	size   int
	// pickled says that the data is a pickle, which stays closed.
	pickled bool
}

func (e *element) add(name string, kind literal, shape []int) error {
	if !kind.nested {
		return e.addPlain(name, kind.word, shape)
	}
	if shape != nil {
		return errors.New("it nests arrays of records; save the signals as plain arrays with numpy.savez")
	}
	for _, item := range kind.items {
		if len(item.items) < 2 || len(e.fields) > limit.Columns {
			return errDamaged
		}
		own := item.items[0]
		if len(own.items) == 2 { // a title, and then the name
			own = own.items[1]
		}
		var shape []int
		var err error
		if len(item.items) > 2 {
			shape, err = item.items[2].shape()
		}
		if err = cmp.Or(err, e.add(joined(name, own.word), item.items[1], shape)); err != nil {
			return err
		}
	}
	return nil
}

func joined(outer, inner string) string {
	if outer == "" || inner == "" {
		return outer + inner
	}
	return outer + "." + inner
}

var plainType = regexp.MustCompile(`^([<>|=]?)([a-zA-Z?])(\d{0,9})(?:\[(\w+)\])?$`)

func (e *element) addPlain(name, kind string, shape []int) error {
	m := plainType.FindStringSubmatch(kind)
	count, err := new(array.Budget).Take(shape)
	if m == nil || err != nil || e.size > limit.FileBytes {
		return errDamaged
	}
	var order binary.ByteOrder = binary.LittleEndian
	if m[1] == ">" {
		order = binary.BigEndian
	}
	f := field{name: name, shape: shape, offset: e.size, unusable: "of the type " + m[2] + m[3]}
	f.size, _ = strconv.Atoi(m[3]) // an object has none
	f.read = array.Decoder(m[2][0], f.size, order)
	switch m[2] {
	case "U":
		f.size *= 4
	case "O":
		e.pickled = true
	case "m", "M":
		f.unit, f.read = "s", clock(array.Decoder('i', f.size, order), secondsIn[m[4]])
	}
	if m[2] != "V" || name != "" { // padding has no name
		e.fields = append(e.fields, f)
	}
	e.size += f.size * count
	return nil
}

var secondsIn = map[string]float64{"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1, "m": 60, "h": 3600, "D": 86400}

// clock reads dates and durations as seconds. It is nil for months and years.
func clock(read func([]byte) float64, seconds float64) func([]byte) float64 {
	if read == nil || seconds == 0 {
		return nil
	}
	return func(b []byte) float64 {
		if v := read(b); v != math.MinInt64 {
			return v * seconds
		}
		return math.NaN()
	}
}
