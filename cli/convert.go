package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/fcpd-go/fcpd/internal/plural"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/model/convert"
)

func (s *invocation) importModel() *cli.Command {
	var o convert.ImportOptions
	var out string
	return s.define(command{
		name: "import", summary: "read an ONNX network, a PNLSS or SysIdentPy model, or equations",
		synopsis: "FILE -o MODEL", least: 1, most: 1,
		details: `FILE is an ONNX network, a MAT-file with a PNLSS struct, a SysIdentPy results table, a JSON
file with SysIdentPy's final_model and theta, or equations as text. Its contents say which.

Example:
  echo 'y(k) = 0.9*y(k-1) - 0.2*y(k-1)^3 + u(k)' | fcpd import - -o typed.json`,
		flags: [][]cli.Flag{outFlag(&out, "the model to write"), {
			option("inputs,u", "`NAMES` rename the inputs, in order", &o.Inputs, parseNames),
			option("outputs,y", "`NAMES` rename the outputs, in order", &o.Outputs, parseNames),
			option("sample-time", "`SECONDS` the sample time that the model holds at", &o.SampleTime, parsePositive),
			option("variable", "`NAME` the struct to take from a MAT-file with several", &o.Variable, parseText),
			choice("kind", "the wiring of a network (default: narx with lags, statespace for a graph (x, u) → (x⁺, "+
				"y), else static)",
				&o.Kind, model.Static, model.NARX, model.StateSpace),
			option("ylags", "`LAGS` the lags of each output that a NARX network reads first, such as 1-3",
				&o.OutputLags, lags(1)),
			option("ulags", "`LAGS` the lags of each input that it reads then, such as 0-2", &o.InputLags, lags(0)),
		}},
		run: func(ctx context.Context, args []string) error {
			s.protect(args...)
			if err := s.claimModel(out); err != nil {
				return err
			}
			res, err := open(ctx, s, args[0], func() (*convert.Result, error) { return convert.Import(args[0], o) },
				func(r io.Reader) (*convert.Result, error) { return convert.ImportFrom(r, streamName, o) })
			if err != nil {
				return err
			}
			m := res.Model
			s.warn(res.Warnings...)
			if err := s.write(ctx, out, m.Write); err != nil {
				return err
			}
			return present(s, struct {
				saved
				*convert.Result
			}{savedAs(out, m), res}, func(w io.Writer) {
				fmt.Fprintf(w, "Wrote %s: a %s model with %s, read as %s.\nInputs: %s. Outputs: %s.\n",
					out, m.Kind, plural.Parameters(m.Parameters()), res.Format, cmp.Or(strings.Join(m.Inputs, ", "), "none"),
					strings.Join(m.Outputs, ", "))
			})
		},
	})
}

// export is the export command.
type export struct {
	*invocation
	to  convert.Language
	o   convert.ExportOptions
	out string
}

func (s *invocation) export() *cli.Command {
	c := &export{invocation: s}
	return s.define(command{
		name: "export", summary: "write a model as C, Go, Python, MATLAB, LaTeX or an FMU",
		synopsis: "MODEL --to LANGUAGE [-o FILE]", least: 1, most: 1,
		details: `A comment at the top of the result says how to call it and how its state starts.
An FMU also gets a binary, from the C compiler that CC names or else from cc, gcc or clang.

Examples:
  fcpd export small.json --to c --float --name plant -o plant.c
  fcpd export small.json --to latex`,
		flags: [][]cli.Flag{{choice("to", "the language (default: by the ending of -o)", &c.to, convert.C, convert.Go,
			convert.Python, convert.MATLAB, convert.LaTeX, convert.FMU)},
			outFlag(&c.out, "the file to write (default -)"), {
				option("name", "`NAME` the prefix in C, the package in Go, the function in MATLAB (default: model; "+
					"in MATLAB the name of -o)", &c.o.Name, parseText),
				toggle("float", "compute in single precision, in C", &c.o.Float),
				option("digits", "`N` significant digits in LaTeX (default 6)", &c.o.Digits, whole(1)),
			}},
		run: c.run,
	})
}

func (c *export) run(ctx context.Context, args []string) error {
	ending := filepath.Ext(c.out)
	byEnding := map[string]convert.Language{".c": convert.C, ".h": convert.C, ".go": convert.Go, ".py": convert.Python,
		".m": convert.MATLAB, ".tex": convert.LaTeX, ".fmu": convert.FMU}
	c.to = cmp.Or(c.to, byEnding[ending])
	if c.to == "" {
		return usage("--to is missing: it is c, go, python, matlab, latex or fmu")
	}
	if c.to == convert.MATLAB && ending == ".m" {
		c.o.Name = cmp.Or(c.o.Name, strings.TrimSuffix(filepath.Base(c.out), ending)) // MATLAB calls a function by its file
	}
	if c.to == convert.FMU && c.out == "" {
		return usage("-o is missing: an FMU is an archive, so it needs a file")
	}
	if err := c.claimText(&c.out, args...); err != nil {
		return err
	}
	m, err := c.loadModel(ctx, args[0])
	if err != nil {
		return err
	}
	if c.to == convert.FMU {
		c.prepareUnit(m)
	}
	var code strings.Builder
	if err := convert.Export(&code, m, c.to, c.o); err != nil {
		return err
	}
	result := struct {
		File     string           `json:"file,omitempty"`
		Language convert.Language `json:"language"`
		Code     string           `json:"code,omitempty"`
	}{File: c.out, Language: c.to}
	if c.out == "" {
		result.Code = code.String()
	} else if err := c.write(ctx, c.out, func(w io.Writer) error {
		_, err := io.WriteString(w, code.String())
		return err
	}); err != nil {
		return err
	}
	return present(c.invocation, result, func(w io.Writer) { fmt.Fprintf(w, "Wrote %s.\n", c.out) })
}

// prepareUnit looks for a compiler, and says what the unit will lack.
func (c *export) prepareUnit(m *model.Model) {
	if m.SampleTime == 0 {
		c.warn("the model has no sample time, so the unit takes a sample a second")
	}
	for _, name := range []string{os.Getenv("CC"), "cc", "gcc", "clang"} {
		if path, err := exec.LookPath(name); err == nil {
			c.o.Compiler = path
			return
		}
	}
	c.warn("found no C compiler, so the unit has its source only, for the importer to compile; CC names one")
}
