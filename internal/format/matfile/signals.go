package matfile

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"unicode/utf16"

	"github.com/fcpd-go/fcpd/internal/format/array"
)

// nameSignals labels the data of a struct that describes one signal, as Simulink and dSPACE save them:
// with a name or a label, a unit, and the data or the values.
func nameSignals(fields []array.Array, path string) {
	find := func(names ...string) *array.Array {
		for i, a := range fields {
			if slices.Contains(names, strings.ToLower(strings.TrimPrefix(a.Name, path+"."))) &&
				(a.Text != "" || a.Data != nil) {
				return &fields[i]
			}
		}
		return new(array.Array)
	}
	data := find("data", "values")
	name := cmp.Or(find("name").Text, find("label").Text)
	data.Unit = find("unit", "units").Text
	own := strings.LastIndexByte(path, '.') + 1
	if field, _, _ := strings.Cut(path[own:], "("); field == "X" && (name == "" || data.Unit == "s") {
		name = "time"
	}
	if name != "" {
		data.Label = path[:own] + name
	}
}

// text decodes a row of characters.
func text(kind storage, body []byte, order binary.ByteOrder) string {
	const miUTF16, longest = 17, 1024
	body = body[:min(len(body), longest)]
	if kind != miUint16 && kind != miUTF16 {
		return strings.TrimSpace(strings.ToValidUTF8(string(body), "?"))
	}
	units := make([]uint16, len(body)/2)
	for i := range units {
		units[i] = order.Uint16(body[2*i:])
	}
	return strings.TrimSpace(string(utf16.Decode(units)))
}

// describeObject says how to get at the signals of an object, which only MATLAB can open.
func describeObject(name, class string) string {
	recipe := "copy its signals into plain vectors u and y"
	switch class {
	case "iddata":
		recipe = fmt.Sprintf("u = %[1]s.InputData; y = %[1]s.OutputData; Ts = %[1]s.Ts; save('data.mat', 'u', 'y', "+
			"'Ts', '-v7')", name)
	case "table", "timetable":
		recipe = fmt.Sprintf("write%s(%s, 'data.csv')", class, name)
	case "timeseries":
		recipe = fmt.Sprintf("t = %[1]s.Time; y = squeeze(%[1]s.Data); save('data.mat', 't', 'y', '-v7')", name)
	}
	return fmt.Sprintf("an object of the class %.60q (in MATLAB: %s)", class, recipe)
}
