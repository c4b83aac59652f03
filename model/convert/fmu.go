package convert

import (
	"archive/zip"
	"cmp"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/fcpd-go/fcpd/model"
)

// unit is what the templates of a co-simulation unit need. Value references count the inputs, the outputs,
// then the start values.
type unit struct {
	*program
	GUID           string
	Step           float64
	In, Out, Start []variable
}

type variable struct {
	Name      string
	Reference int
}

// Index is its place in the list of variables, counted from 1.
func (v variable) Index() int { return v.Reference + 1 }

func newUnit(m *model.Model, p *program, source []byte) *unit {
	u := &unit{program: p, Step: cmp.Or(m.SampleTime, 1)}
	hash := sha256.Sum256(source)
	u.GUID = fmt.Sprintf("{%x-%x-%x-%x-%x}", hash[:4], hash[4:6], hash[6:8], hash[8:10], hash[10:16])
	var taken []string
	add := func(list *[]variable, name string) {
		name = strings.Map(func(r rune) rune {
			if !unicode.IsPrint(r) {
				return '_'
			}
			return r
		}, name)
		for slices.Contains(taken, name) {
			name += "_"
		}
		*list, taken = append(*list, variable{name, len(taken)}), append(taken, name)
	}
	for _, name := range m.Inputs {
		add(&u.In, name)
	}
	for _, name := range m.Outputs {
		add(&u.Out, name)
	}
	for i := range p.Memory {
		add(&u.Start, local("start_x", i))
	}
	return u
}

// archived is a file in the unit.
type archived struct {
	path    string
	content []byte
}

// writeFMU writes an FMI 2.0 co-simulation unit.
func writeFMU(w io.Writer, m *model.Model, o ExportOptions) error {
	p, err := newProgram(m, C, o)
	if err != nil {
		return err
	}
	source := render("c.tmpl", p)
	u := newUnit(m, p, source)
	sources := []archived{{o.Name + "_model.h", source}, {o.Name + ".c", render("fmu.c.tmpl", u)}}
	files := []archived{{"modelDescription.xml", render("fmu.xml.tmpl", u)}}
	for _, s := range sources {
		files = append(files, archived{"sources/" + s.path, s.content})
	}
	if o.Compiler != "" {
		binary, err := compile(o, sources)
		if err != nil {
			return err
		}
		files = append(files, binary)
	}
	archive := zip.NewWriter(w)
	for _, file := range files {
		// A fixed date gives the same bytes each time.
		header := &zip.FileHeader{Name: file.path, Method: zip.Deflate,
			Modified: time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)}
		entry, err := archive.CreateHeader(header)
		if err != nil {
			return err
		}
		if _, err := entry.Write(file.content); err != nil {
			return err
		}
	}
	return archive.Close()
}

// compile builds the shared library for the platform that the program runs on.
func compile(o ExportOptions, sources []archived) (archived, error) {
	dir, err := os.MkdirTemp("", "fcpd-fmu")
	if err != nil {
		return archived{}, err
	}
	defer os.RemoveAll(dir)
	for _, s := range sources {
		if err := os.WriteFile(filepath.Join(dir, s.path), s.content, 0o600); err != nil {
			return archived{}, err
		}
	}
	platform, library := runtime.GOOS, o.Name+".so"
	switch runtime.GOOS {
	case "windows":
		platform, library = "win", o.Name+".dll"
	case "darwin":
		library = o.Name + ".dylib"
	}
	library = filepath.Join(dir, library)
	command := exec.Command(o.Compiler, "-std=c99", "-O2", "-shared", "-fPIC", "-fvisibility=hidden",
		"-o", library, filepath.Join(dir, o.Name+".c"))
	if printed, err := command.CombinedOutput(); err != nil {
		return archived{}, fmt.Errorf("%s cannot build the unit's binary: %w\n%s", o.Compiler, err, printed)
	}
	content, err := os.ReadFile(library)
	return archived{fmt.Sprintf("binaries/%s%d/%s", platform, strconv.IntSize, filepath.Base(library)), content}, err
}
