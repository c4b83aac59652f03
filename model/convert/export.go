package convert

import (
	"bytes"
	"cmp"
	"embed"
	"errors"
	"fmt"
	"go/format"
	"go/token"
	"io"
	"regexp"
	"slices"
	"strings"
	"text/template"

	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/model"
)

// Language names a target of [Export].
type Language string

// The languages.
const (
	C      Language = "c" // C99 without allocation or any dependency
	Go     Language = "go"
	Python Language = "python" // with NumPy
	MATLAB Language = "matlab" // one function, which also runs in Octave
	LaTeX  Language = "latex"  // an align* environment of amsmath
	FMU    Language = "fmu"    // a zip archive: an FMI 2.0 co-simulation unit with its C source
)

// ExportOptions adjusts exported code.
type ExportOptions struct {
	// Name is the prefix in C, the package in Go and the function in MATLAB. Empty means "model".
	Name string
	// Float makes C compute in single precision.
	Float bool
	// Digits is the number of significant digits in LaTeX. Zero means 6. Code always has all.
	Digits int
	// Compiler is the path of a C compiler with the flags of GCC, which adds a binary to an FMU. Empty means none.
	Compiler string
}

//go:embed templates
var templates embed.FS

var (
	identifier = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]{0,39}$`)
	// matlabTaken holds MATLAB's keywords, and the names that the exported function uses.
	matlabTaken = regexp.MustCompile(`^(break|case|catch|classdef|continue|do|else|elseif|end|for|function|global|if|otherwise|parfor|` +
		`persistent|return|spmd|switch|try|until|while|zeros|size|error|isempty|isvector|nargin|numel|step|warm|measured|[kuxyUY]|g\d+)$`)
)

// Export writes a model as source text. A comment at its top says how to call it and how its state starts.
// Code also has the pure functions x⁺ = f(x, u) and y = h(x, u), and their exact Jacobians.
func Export(w io.Writer, m *model.Model, to Language, o ExportOptions) error {
	o.Name = cmp.Or(o.Name, "model")
	if err := cmp.Or(m.Validate(), o.validate(to)); err != nil {
		return err
	}
	if form.Opaque(m.Function) {
		return errors.New("a network or a custom function cannot be exported; " +
			"`fcpd decouple` gives a small model that can")
	}
	if to == FMU {
		return writeFMU(w, m, o)
	}
	if to == LaTeX {
		return writeLaTeX(w, m, cmp.Or(o.Digits, 6))
	}
	p, err := newProgram(m, to, o)
	if err != nil {
		return err
	}
	text := render(string(to)+".tmpl", p)
	if to == Go {
		text, err = format.Source(text)
		if err != nil {
			return err
		}
	}
	_, err = w.Write(text)
	return err
}

func (o *ExportOptions) validate(to Language) error {
	switch {
	case !slices.Contains([]Language{C, Go, Python, MATLAB, LaTeX, FMU}, to):
		return fmt.Errorf("the language is %q; it must be c, go, python, matlab, latex or fmu", to)
	case o.Float && to != C:
		return fmt.Errorf("single precision is for C, not for %s", to)
	case o.Digits < 0:
		return fmt.Errorf("the number of digits is %d; it cannot be negative", o.Digits)
	case !identifier.MatchString(o.Name) || to == Go && token.IsKeyword(o.Name) ||
		to == MATLAB && matlabTaken.MatchString(o.Name):
		return fmt.Errorf("%q cannot name the model in %s; give --name a letter and then up to 39 letters, "+
			"digits and _, and no reserved word", o.Name, to)
	}
	return nil
}

// render fills in a template. They are part of the program, so a fault in one is a bug.
func render[T *program | *unit](name string, data T) []byte {
	t := template.Must(template.New("").Funcs(template.FuncMap{"upper": strings.ToUpper}).ParseFS(templates,
		"templates/*"))
	var b bytes.Buffer
	template.Must(t, t.ExecuteTemplate(&b, name, data))
	return b.Bytes()
}
