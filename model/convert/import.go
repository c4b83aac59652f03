// Package convert imports the models of other tools, and exports models as code.
//
// [Import] reads an ONNX network, a struct of the PNLSS toolbox, a SysIdentPy table or its codes,
// and equations typed as text. [Export] writes C, Go, Python, MATLAB and LaTeX.
package convert

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/fcpd-go/fcpd/internal/equation"
	"github.com/fcpd-go/fcpd/internal/format/arrayfile"
	"github.com/fcpd-go/fcpd/internal/format/onnx"
	"github.com/fcpd-go/fcpd/internal/format/source"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/model"
)

// ImportOptions adds what other tools do not record.
type ImportOptions struct {
	// Inputs and Outputs rename the signals, in order. Nil keeps the file's names.
	Inputs, Outputs []string
	// SampleTime is in seconds. Zero keeps the file's, if it has one.
	SampleTime float64
	// Variable names the struct to take from a MAT-file. Empty means the only model in it.
	Variable string
	// Kind wires a network. Empty means narx if there are lags, statespace for a graph (x, u) → (x⁺, y),
	// and otherwise static.
	Kind model.Kind
	// OutputLags and InputLags are those of a NARX network. It reads the lags of each output, then those of
	// each input, each rising.
	OutputLags, InputLags []int
}

// Result is an imported model.
type Result struct {
	Model *model.Model `json:"-"`
	// Format says what the file was read as.
	Format   string   `json:"format"`
	Warnings []string `json:"warnings,omitempty"`
}

// Import reads a model, in the format that the file's contents show. A pickle is never opened.
func Import(path string, o ImportOptions) (*Result, error) {
	data, err := source.ReadFile(path, limit.FileBytes)
	if err != nil {
		return nil, err
	}
	return o.convert(data, path)
}

// ImportFrom is Import for a stream. The name stands in messages.
func ImportFrom(r io.Reader, name string, o ImportOptions) (*Result, error) {
	data, err := source.ReadAll(r, limit.FileBytes)
	if err != nil {
		return nil, source.Describe(name, err)
	}
	return o.convert(data, name)
}

func (o *ImportOptions) convert(data []byte, name string) (*Result, error) {
	res, err := o.decode(data)
	if err == nil {
		err = o.apply(res.Model)
	}
	if err != nil {
		return nil, source.Describe(name, err)
	}
	return res, nil
}

func (o *ImportOptions) decode(data []byte) (*Result, error) {
	if onnx.Is(data) {
		return o.readNetwork(data)
	}
	if o.Kind != "" || o.OutputLags != nil || o.InputLags != nil {
		return nil, errors.New("--kind, --ylags and --ulags wire an ONNX network, and this is none")
	}
	if arrayfile.Is(data) {
		return readPNLSS(data, o.Variable)
	}
	text, _, err := source.Text(data)
	if err = cmp.Or(err, limit.Check("its size in bytes", len(text), limit.ModelBytes)); err != nil {
		return nil, err
	}
	isJSON, res := bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")), new(Result)
	switch {
	case isJSON && bytes.Contains(text, []byte(`"fcpd-model"`)):
		res.Format = "fcpd model"
		res.Model, err = model.Read(bytes.NewReader(text))
	case isJSON:
		return readCodes(text)
	case isTable(text):
		return readTable(text)
	default:
		res.Format = "equations"
		res.Model, err = equation.Read(string(text))
		if bytes.Contains(text, []byte("\nrounded:")) {
			res.Warnings = []string{"the text says that its numbers are rounded; " +
				"`fcpd show --digits 0` prints them in full"}
		}
	}
	return res, err
}

func (o *ImportOptions) apply(m *model.Model) error {
	old := slices.Concat(m.Inputs, m.Outputs)
	for _, names := range [][2][]string{{m.Inputs, o.Inputs}, {m.Outputs, o.Outputs}} {
		if names[1] != nil && len(names[1]) != len(names[0]) {
			return fmt.Errorf("the names %q are given for the signals %q; each needs one", names[1], names[0])
		}
		copy(names[0], names[1])
	}
	renamed := slices.Concat(m.Inputs, m.Outputs)
	for i, r := range m.Regressors {
		m.Regressors[i].Signal = renamed[slices.Index(old, r.Signal)]
	}
	m.SampleTime = cmp.Or(o.SampleTime, m.SampleTime)
	return m.Validate()
}
