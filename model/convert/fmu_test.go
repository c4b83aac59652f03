package convert_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/testenv"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/model/convert"
)

// importer loads a unit as its description says. It steps twice a sample, and takes each first half back once.
const importer = `
import ctypes as c, glob, sys, zipfile, xml.etree.ElementTree as xml
zipfile.ZipFile('plant.fmu').extractall('unit')
root = xml.parse('unit/modelDescription.xml').getroot()
def references(causality):
    found = [int(v.get('valueReference')) for v in root.iter('ScalarVariable') if v.get('causality') == causality]
    return (c.c_uint * len(found))(*found), c.c_size_t(len(found))
lib = c.CDLL(glob.glob('unit/binaries/*/' + root.find('CoSimulation').get('modelIdentifier') + '.*')[0])
lib.fmi2Instantiate.restype = c.c_void_p
assert not lib.fmi2Instantiate(b'a', 1, b'{wrong}', b'', (c.c_void_p * 5)(), 0, 0)
unit = c.c_void_p(lib.fmi2Instantiate(b'a', 1, root.get('guid').encode(), b'', (c.c_void_p * 5)(), 0, 0))
def call(name, *arguments):
    assert getattr(lib, 'fmi2' + name)(unit, *[c.c_double(a) if isinstance(a, float) else a for a in arguments]) == 0, name
call('SetupExperiment', 0, 0.0, 3.0, 0, 0.0); call('EnterInitializationMode'); call('ExitInitializationMode')
step, y, saved = float(root.find('DefaultExperiment').get('stepSize')), (c.c_double * 2)(), c.c_void_p()
for k, u in enumerate(eval(sys.argv[1])):
    call('SetReal', *references('input'), (c.c_double * 2)(*u))
    call('GetReal', *references('output'), y); print(*y)
    call('GetFMUstate', c.byref(saved)); call('DoStep', 3 + k*step, 2*step, 0); call('SetFMUstate', saved)
    call('DoStep', 3 + k*step, step/2, 1)
    call('SetReal', *references('input'), (c.c_double * 2)(9, 9))
    call('DoStep', 3 + (k + 0.5)*step, step/2, 1)
call('FreeFMUstate', c.byref(saved)); call('Terminate'); lib.fmi2FreeInstance(unit)
`

func TestFMUFollowsTheSimulation(t *testing.T) {
	t.Parallel()
	python, gcc := testenv.Python(t, "ctypes"), testenv.Tool(t, "gcc")
	for _, kind := range []model.Kind{model.Static, model.NARX, model.StateSpace} {
		m := renamed(t, testplant.Form{Kind: kind, Basis: model.BasisSpline, Outside: model.OutsideHold}.Model(1), hostile)
		m.SampleTime = 0.1
		dir, data := t.TempDir(), testplant.Drive(m, samples, 1, 1)
		var archive strings.Builder
		require.NoError(t, convert.Export(&archive, m, convert.FMU, convert.ExportOptions{Name: "plant", Compiler: gcc}))
		testenv.Write(t, dir, "plant.fmu", archive.String())
		e := exports{u: linalg.Transpose(data.Experiments[0].U), want: slices.Concat(linalg.Transpose(data.Experiments[0].Y)...)}
		e.check(t, testenv.Run(t, dir, python, "-c", importer, e.inputs("[%v, %v],")), 1e-10)
		testenv.Run(t, dir, gcc, "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-c", "unit/sources/plant.c")
	}
}
