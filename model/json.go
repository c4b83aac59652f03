package model

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"strings"
)

func lineAt(data []byte, offset int64) int {
	return 1 + bytes.Count(data[:min(int(offset), len(data))], []byte("\n"))
}

// locate restates an error of encoding/json in the file's terms.
func locate(data []byte, err error) error {
	if e, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("line %d: broken JSON: %w", lineAt(data, e.Offset), e)
	}
	if e, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		want := map[reflect.Kind]string{reflect.Int: "a whole number", reflect.Float64: "a finite number",
			reflect.String: "text", reflect.Slice: "a list", reflect.Struct: "an object"}[e.Type.Kind()]
		field := strings.NewReplacer("Polynomial.", "", "Decoupled.", "", "Network.", "").Replace(e.Field)
		return fmt.Errorf("line %d: %s holds a JSON %s where %s belongs", lineAt(data, e.Offset), field, e.Value, want)
	}
	return errors.New(strings.TrimPrefix(err.Error(), "json: "))
}

// rejectSilentLosses finds, in valid JSON, what encoding/json would let pass:
// a null in a list, which it reads as zero, and a key given twice.
func rejectSilentLosses(data []byte) error {
	type level struct {
		keys   map[string]bool // nil in a list
		tokens int
	}
	stack := []level{{}}
	dec := json.NewDecoder(bytes.NewReader(data))
	dec.UseNumber()
	for dec.More() || len(stack) > 1 {
		token, err := dec.Token()
		if err != nil {
			return locate(data, err)
		}
		top := &stack[len(stack)-1]
		top.tokens++
		key, isText := token.(string)
		switch {
		case token == json.Delim('{'):
			stack = append(stack, level{keys: map[string]bool{}})
		case token == json.Delim('['):
			stack = append(stack, level{})
		case token == json.Delim('}') || token == json.Delim(']'):
			stack = stack[:len(stack)-1]
		case token == nil && top.keys == nil:
			return fmt.Errorf("line %d: a list holds null", lineAt(data, dec.InputOffset()))
		case isText && top.keys != nil && top.tokens%2 == 1:
			if top.keys[strings.ToLower(key)] {
				return fmt.Errorf("line %d: the key %q is given twice", lineAt(data, dec.InputOffset()), key)
			}
			top.keys[strings.ToLower(key)] = true
		}
	}
	return nil
}

// flat matches an indented list of plain values, or a regressor. Strings in
// JSON hold no line ends, so only layout can match the ones here.
var (
	flat   = regexp.MustCompile(`\[\n(?: *(?:[-0-9.eE+]+|".*"),?\n)+ *\]|\{\n *"signal": .*\n *"lag": .*\n *\}`)
	layout = regexp.MustCompile(`,?\n *`)
)

// indent lays valid JSON out with one row of a matrix on each line.
func indent(data []byte) []byte {
	var b bytes.Buffer
	_ = json.Indent(&b, data, "", "  ") // fails on invalid JSON only
	b.WriteByte('\n')
	return flat.ReplaceAllFunc(b.Bytes(), func(list []byte) []byte {
		return layout.ReplaceAllFunc(list, func(gap []byte) []byte {
			if gap[0] == ',' {
				return []byte(", ")
			}
			return nil
		})
	})
}
