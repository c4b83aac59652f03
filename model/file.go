package model

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/fcpd-go/fcpd/internal/format/atomicfile"
	"github.com/fcpd-go/fcpd/internal/format/source"
	"github.com/fcpd-go/fcpd/internal/limit"
)

const (
	fileFormat = "fcpd-model"
	// fileVersion is the newest. A model is written in the oldest version that can hold it.
	fileVersion = 2
)

// file is the model file, around a function of type F.
type file[F any] struct {
	Format      string          `json:"format"`
	Version     int             `json:"version"`
	Kind        Kind            `json:"kind"`
	Inputs      []string        `json:"inputs"`
	Outputs     []string        `json:"outputs"`
	SampleTime  float64         `json:"sampleTime,omitempty"`
	Regressors  []regressorFile `json:"regressors,omitempty"`
	States      int             `json:"states,omitempty"`
	Delays      []int           `json:"delays,omitempty"`
	InputRange  []Range         `json:"inputRange,omitempty"`
	OutputRange []Range         `json:"outputRange,omitempty"`
	StateRange  []Range         `json:"stateRange,omitempty"`
	Function    F               `json:"function"`
}

// regressorFile tells a missing lag from a lag of zero.
type regressorFile struct {
	Signal string `json:"signal"`
	Lag    *int   `json:"lag"`
}

// Load reads and validates a model file.
func Load(path string) (*Model, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, source.Describe(path, err)
	}
	defer f.Close()
	m, err := Read(f)
	if err != nil {
		return nil, source.Describe(path, err)
	}
	return m, nil
}

// Read is Load for a stream.
func Read(r io.Reader) (*Model, error) {
	data, err := source.ReadAll(r, limit.ModelBytes)
	if err != nil {
		return nil, err
	}
	data, _, err = source.Text(data)
	if err != nil {
		return nil, err
	}
	m := new(Model)
	if err := m.UnmarshalJSON(data); err != nil {
		return nil, err
	}
	return m, nil
}

// Save validates the model and writes it to a file, whole or not at all.
func (m *Model) Save(path string) error { return atomicfile.Write(path, m.Write) }

// Write is Save for a stream. Every number reads back exactly.
func (m *Model) Write(w io.Writer) error {
	if m == nil {
		return m.Validate()
	}
	data, err := m.MarshalJSON()
	if err != nil {
		return err
	}
	_, err = w.Write(indent(data))
	return err
}

// MarshalJSON returns the model in the file format. Its receiver is a value, so that a
// Model inside a struct, a slice or a map is written in that format too.
func (m Model) MarshalJSON() ([]byte, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	return m.Function.encode(&m)
}

// version returns the oldest version of the file that can hold the model.
func (m *Model) version() int {
	_, network := m.Function.(*Network)
	if network || len(m.Inputs) == 0 || m.Kind == StateSpace && m.MaxLag() > 0 {
		return 2
	}
	return 1
}

func encode[F any](m *Model, function F) ([]byte, error) {
	f := file[F]{fileFormat, m.version(), m.Kind, append([]string{}, m.Inputs...), m.Outputs, m.SampleTime, nil,
		m.States, nil,
		m.InputRange, m.OutputRange, m.StateRange, function}
	if m.MaxLag() > 0 {
		f.Delays = m.Delays
	}
	for _, r := range m.Regressors {
		f.Regressors = append(f.Regressors, regressorFile{r.Signal, &r.Lag})
	}
	return json.Marshal(f)
}

// UnmarshalJSON reads and validates a model in the file format.
func (m *Model) UnmarshalJSON(data []byte) error {
	functionType, err := readHeader(data)
	if err != nil {
		return err
	}
	i := slices.IndexFunc(forms, func(f form) bool { return f.name == functionType && f.decode != nil })
	if i < 0 {
		return fmt.Errorf("function.type is %q; it must be polynomial, decoupled or network", functionType)
	}
	var read Model
	if err := forms[i].decode(data, &read); err != nil {
		return err
	}
	if err := read.Validate(); err != nil {
		return err
	}
	*m = read
	return nil
}

// readHeader checks the format and the version, and returns the function's type.
func readHeader(data []byte) (string, error) {
	if !bytes.HasPrefix(bytes.TrimSpace(data), []byte("{")) {
		return "", errors.New("not a model file: a model file is a JSON object, " +
			"as `fcpd fit` and `fcpd import` write it")
	}
	var header struct {
		Format   string `json:"format"`
		Version  int    `json:"version"`
		Function struct {
			Type string `json:"type"`
		} `json:"function"`
	}
	switch err := json.Unmarshal(data, &header); {
	case err != nil && header.Version <= fileVersion:
		return "", locate(data, err)
	case header.Format != fileFormat:
		return "", fmt.Errorf("not a model file: format is %q, not %q; `fcpd import` reads other tools' models",
			header.Format, fileFormat)
	case header.Version > fileVersion:
		return "", fmt.Errorf("the file has version %d and this fcpd reads up to %d; update fcpd", header.Version,
			fileVersion)
	case header.Version < 1:
		return "", errors.New("version is missing or below 1")
	}
	return header.Function.Type, rejectSilentLosses(data)
}

func decode[F any](data []byte, m *Model) (F, error) {
	var f file[F]
	dec := json.NewDecoder(bytes.NewReader(data))
	dec.DisallowUnknownFields()
	if err := dec.Decode(&f); err != nil {
		return f.Function, locate(data, err)
	}
	*m = Model{Kind: f.Kind, Inputs: f.Inputs, Outputs: f.Outputs, SampleTime: f.SampleTime, States: f.States,
		Delays: f.Delays, InputRange: f.InputRange, OutputRange: f.OutputRange, StateRange: f.StateRange}
	for i, r := range f.Regressors {
		if r.Lag == nil {
			return f.Function, fmt.Errorf("regressors[%d] has no lag", i)
		}
		m.Regressors = append(m.Regressors, Regressor{r.Signal, *r.Lag})
	}
	return f.Function, nil
}

// MarshalJSON writes the range as [lo, hi].
func (r Range) MarshalJSON() ([]byte, error) { return json.Marshal([2]float64{r.Lo, r.Hi}) }

// UnmarshalJSON reads [lo, hi].
func (r *Range) UnmarshalJSON(data []byte) error {
	var ends []float64
	if err := json.Unmarshal(data, &ends); err != nil || len(ends) != 2 {
		return fmt.Errorf("the range %.40s must be two numbers, [lo, hi]", data)
	}
	r.Lo, r.Hi = ends[0], ends[1]
	return nil
}
