//go:build linux

package endtoend

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/testenv"
)

func TestReleasedNamesRemain(t *testing.T) {
	t.Parallel()
	holdPromises(t, "api.txt", exportedAPI(publicPackages(t, testenv.Root(t))))
}

func publicPackages(t *testing.T, module string) []*types.Package {
	t.Helper()
	const format = "{{.ImportPath}}\t{{.Export}}\t{{and (not .DepOnly) (ne .Name \"main\")}}"
	compiled := map[string]string{}
	var public []string
	for line := range strings.Lines(testenv.Run(t, module, "go", "list", "-buildvcs=false", "-export", "-deps", "-f", format, "./...")) {
		fields := strings.Split(strings.TrimSpace(line), "\t")
		compiled[fields[0]] = fields[1]
		if fields[2] == "true" && !isInternal(fields[0]) {
			public = append(public, fields[0])
		}
	}
	loader := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(compiled[path])
	})
	var packages []*types.Package
	for _, path := range public {
		p, err := loader.Import(path)
		require.NoError(t, err)
		packages = append(packages, p)
	}
	return packages
}

func isInternal(path string) bool { return strings.Contains(path, "/internal/") }

// exportedAPI has a line for each thing that a program can rely on.
// An internal type goes by the name of its public alias, since a program cannot tell the two apart.
func exportedAPI(packages []*types.Package) []string {
	var lines []string
	publicNames := map[string]string{}
	for _, p := range packages {
		for _, name := range slices.DeleteFunc(p.Scope().Names(), func(n string) bool { return !token.IsExported(n) }) {
			object := p.Scope().Lookup(name)
			name = p.Name() + "." + name
			switch object := object.(type) {
			case *types.Const:
				lines = append(lines, fmt.Sprintf("const %s %s = %s", name, spell(object.Type()), object.Val().ExactString()))
			case *types.TypeName:
				named := types.Unalias(object.Type()).(*types.Named)
				if isInternal(named.Obj().Pkg().Path()) {
					publicNames[spell(named)] = name
				}
				lines = append(lines, typeAPI(name, named)...)
			default:
				lines = append(lines, name+" "+spell(object.Type()))
			}
		}
	}
	qualified := regexp.MustCompile(`\w+\.[A-Z]\w*`)
	for i := range lines {
		lines[i] = qualified.ReplaceAllStringFunc(lines[i], func(name string) string {
			if public, ok := publicNames[name]; ok {
				return public
			}
			return name
		})
	}
	return lines
}

func typeAPI(name string, named *types.Named) []string {
	var lines []string
	if structure, ok := named.Underlying().(*types.Struct); ok {
		lines = append(lines, "type "+name+" struct")
		for field := range structure.Fields() {
			if field.Exported() {
				lines = append(lines, fmt.Sprintf("type %s field %s %s embedded=%t", name, field.Name(), spell(field.Type()), field.Embedded()))
			}
		}
	} else {
		// An interface is one line, since one more method breaks those who implement it.
		lines = append(lines, "type "+name+" "+spell(named.Underlying()))
	}
	if types.Comparable(named) {
		lines = append(lines, "type "+name+" comparable")
	}
	for receiver, t := range map[string]types.Type{name: named, "*" + name: types.NewPointer(named)} {
		for method := range types.NewMethodSet(t).Methods() {
			if method.Obj().Exported() {
				lines = append(lines, fmt.Sprintf("type %s method %s %s", receiver, method.Obj().Name(), spell(method.Type())))
			}
		}
	}
	return lines
}

// spell writes a type, and a function's without the names of its parameters.
func spell(t types.Type) string {
	unnamed := func(tuple *types.Tuple) *types.Tuple {
		var variables []*types.Var
		for v := range tuple.Variables() {
			variables = append(variables, types.NewParam(token.NoPos, nil, "", v.Type()))
		}
		return types.NewTuple(variables...)
	}
	if f, ok := t.(*types.Signature); ok {
		t = types.NewSignatureType(nil, nil, nil, unnamed(f.Params()), unnamed(f.Results()), f.Variadic())
	}
	return types.TypeString(t, (*types.Package).Name)
}
