package convert_test

import (
	"log"
	"os"
	"strings"

	"github.com/fcpd-go/fcpd/model/convert"
)

func Example() {
	text := strings.NewReader("y(k) = 0.9*y(k-1) - 0.2*y(k-1)^3 + u(k)")
	res, err := convert.ImportFrom(text, "typed", convert.ImportOptions{Inputs: []string{"force"}})
	if err != nil {
		log.Fatal(err)
	}
	if err := convert.Export(os.Stdout, res.Model, convert.LaTeX, convert.ExportOptions{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// % A narx model with 3 parameters, exported by fcpd. Its lags start from measured samples, or from zero.
	// % Needs \usepackage{amsmath}.
	// {\allowdisplaybreaks
	// \begin{align*}
	// y(k) &= 0.9\,y(k-1)+\text{force}(k)-0.2\,y(k-1)^{3}
	// \end{align*}}
}
