package matfile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"github.com/fcpd-go/fcpd/internal/format/array"
	"github.com/fcpd-go/fcpd/internal/format/source"
	"github.com/fcpd-go/fcpd/internal/limit"
)

// Array classes and flags.
const (
	classCell    = 1
	classStruct  = 2
	classObject  = 3
	classChar    = 4
	classSparse  = 5
	classDouble  = 6
	classUint64  = 15
	classOpaque  = 17
	flagComplex  = 0x800
	maxVariables = 100_000
	// mostElements bounds a struct array of signals. A longer one holds a sample in each element.
	mostElements = 500
)

// order5 returns the byte order of a level 5 file, and nil for any other data.
func order5(data []byte) binary.ByteOrder {
	if len(data) < headerBytes {
		return nil
	}
	switch string(data[headerBytes-4 : headerBytes]) {
	case "\x00\x01IM":
		return binary.LittleEndian
	case "\x01\x00MI":
		return binary.BigEndian
	}
	return nil
}

type decoder5 struct {
	order    binary.ByteOrder
	arrays   []array.Array
	budget   array.Budget
	inflated int64
}

// elements reads a run of tagged elements. After an error it returns empty ones.
type elements struct {
	order binary.ByteOrder
	data  []byte
	err   error
}

func (e *elements) next() (storage, []byte) {
	if len(e.data) < 8 || e.err != nil {
		e.err = errDamaged
		return 0, nil
	}
	kind, size, start := e.order.Uint32(e.data), uint64(e.order.Uint32(e.data[4:])), uint64(8)
	if kind>>16 != 0 { // a small element shares its eight bytes with its tag
		kind, size, start = kind&0xffff, uint64(kind>>16), 4
	}
	end := start + size
	if end > uint64(len(e.data)) || start == 4 && size > 4 {
		e.err = errDamaged
		return 0, nil
	}
	body := e.data[start:end]
	if storage(kind) != miCompressed {
		end = min((end+7)&^7, uint64(len(e.data)))
	}
	e.data = e.data[end:]
	return storage(kind), body
}

func (e *elements) integers() []int {
	_, body := e.next()
	x := make([]int, min(len(body)/4, limit.Nesting))
	for i := range x {
		x[i] = int(int32(e.order.Uint32(body[4*i:])))
	}
	if len(x) == 0 || len(x) != len(body)/4 {
		e.err = errDamaged
		return []int{0}
	}
	return x
}

func (d *decoder5) variables(data []byte, top bool) error {
	e := elements{order: d.order, data: data}
	for len(bytes.TrimLeft(e.data, "\x00")) > 0 {
		var err error
		switch kind, body := e.next(); {
		case kind == miMatrix:
			err = d.matrix(body, "", 0)
		case kind == miCompressed && top:
			open := func() (io.Reader, error) { return zlib.NewReader(bytes.NewReader(body)) }
			body, err = source.Inflate(open, limit.FileBytes-d.inflated)
			if err == nil {
				d.inflated += int64(len(body))
				err = d.variables(body, false)
			}
		default:
			err = errDamaged
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// matrix reads one array. A struct's field has no name of its own and gets it from the caller.
func (d *decoder5) matrix(data []byte, name string, depth int) error {
	if depth > limit.Nesting || len(d.arrays) >= maxVariables {
		return fmt.Errorf("it passes the limit of %d variables, or of %d levels of structs", maxVariables,
			limit.Nesting)
	}
	if len(data) == 0 {
		d.arrays = append(d.arrays, array.Array{Name: name, Shape: []int{0, 0}})
		return nil
	}
	e := elements{order: d.order, data: data}
	flags := e.integers()[0]
	class, a := flags&0xff, array.Array{Name: name}
	if class != classOpaque {
		a.Shape = e.integers()
	}
	if _, own := e.next(); depth == 0 {
		a.Name = string(own)
	}
	switch {
	case e.err != nil:
		return e.err
	case a.Name == "": // MATLAB's own store for objects
		return nil
	case class == classStruct && elementsOf(a.Shape) > 0:
		return d.structs(&e, a.Name, elementsOf(a.Shape), depth)
	case class == classObject || class == classOpaque:
		if class == classOpaque {
			e.next() // the system of types
		}
		_, className := e.next()
		a.Unusable = describeObject(a.Name, string(className))
	case class == classChar && a.Dim(0) == 1:
		kind, body := e.next()
		a.Unusable, a.Text = "text", text(kind, body, d.order)
	case class < classDouble || class > classUint64:
		a.Unusable = describeClass(class)
	case flags&flagComplex != 0:
		a.Unusable = "complex"
	default:
		count, err := d.budget.Take(a.Shape)
		if err != nil {
			return err
		}
		kind, body := e.next()
		a.Data, err = kind.numbers(body, d.order, count)
		if err != nil {
			return err
		}
	}
	d.arrays = append(d.arrays, a)
	return nil
}

func describeClass(class int) string {
	switch class {
	case classCell:
		return "a cell array (in MATLAB: copy each cell into a variable of its own)"
	case classStruct:
		return "an empty or a long struct array (in MATLAB: y = [s.y] makes a vector of a field)"
	case classChar:
		return "text"
	case classSparse:
		return "a sparse matrix"
	}
	return "a function or another object"
}

// elementsOf returns the size of a struct array, or 0 if it is too large.
func elementsOf(shape []int) int {
	count, err := new(array.Budget).Take(shape)
	if err != nil || count > mostElements {
		return 0
	}
	return count
}

// structs reads each element of a struct array, named s(1), s(2) and so on if there are several.
func (d *decoder5) structs(e *elements, name string, count, depth int) error {
	width := e.integers()[0]
	_, names := e.next()
	if len(names) > 0 && (width < 1 || len(names)%width != 0) || len(name) > 4096 {
		return errDamaged
	}
	for i := range count {
		path, first := name, len(d.arrays)
		if count > 1 {
			path = fmt.Sprintf("%s(%d)", name, i+1)
		}
		for padded := range slices.Chunk(names, max(width, 1)) {
			field, _, _ := bytes.Cut(padded, []byte{0})
			kind, body := e.next()
			if kind != miMatrix {
				return errDamaged
			}
			if err := d.matrix(body, path+"."+string(field), depth+1); err != nil {
				return err
			}
		}
		nameSignals(d.arrays[first:], path)
	}
	return e.err
}
