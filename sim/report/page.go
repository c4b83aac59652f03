package report

import (
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/plural"
	"github.com/fcpd-go/fcpd/sim"
)

//go:embed page.html
var pageSource string

type table struct {
	Header []string
	Rows   []row
}

type row struct {
	Name  string
	Cells []string
}

type listing struct {
	Name, Text string
	Short      bool
}

type page struct {
	Title, Data, Lead string
	Errors            table
	Notes, Warnings   []string
	Findings          []datasets.Finding
	Sections          []section
	Equations         []listing
}

// Write writes the page.
func (r *Report) Write(w io.Writer) error {
	p := page{Title: cmp.Or(r.o.Title, "Model comparison"), Data: r.describeData(), Lead: r.lead(),
		Errors: r.errorTable(), Notes: r.o.Notes, Sections: r.sections, Findings: r.o.Findings}
	if r.data != nil {
		p.Warnings = append(p.Warnings, r.data.Warnings...)
	}
	for i, e := range r.entries {
		if d := r.Scores[i].Divergence; d != nil {
			p.Warnings = append(p.Warnings, e.Name+": "+d.Error())
		}
		for _, warning := range r.Scores[i].Warnings {
			if !slices.Contains(p.Warnings, warning) {
				p.Warnings = append(p.Warnings, warning)
			}
		}
		text := e.Model.Text(6)
		p.Equations = append(p.Equations, listing{e.Name, text, len(text) < 2500})
	}
	return template.Must(template.New("").Funcs(template.FuncMap{"svg": inline}).Parse(pageSource)).Execute(w, p)
}

// inline returns a figure as an element of the page. The SVG writer has escaped its text.
func inline(f *figure) (template.HTML, error) {
	var b strings.Builder
	if err := f.write(&b, SVG); err != nil {
		return "", err
	}
	_, svg, _ := strings.Cut(b.String(), "<svg ")
	return template.HTML(`<svg role="img" aria-label="` + template.HTMLEscapeString(f.title) + `" ` + svg), nil
}

func (r *Report) describeData() string {
	if r.data == nil {
		return "No data was given, so the models have not been simulated."
	}
	what, e := "Free-run simulation", r.data.Experiments[0]
	if r.o.OneStep {
		what = "One-step prediction"
	} else if r.o.Horizon > 0 {
		what = fmt.Sprintf("%d-step prediction", r.o.Horizon)
	}
	text := fmt.Sprintf("%s of %s, rows %d to %d", what, cmp.Or(e.Name, "the data"), e.Row(0), e.Row(e.Len()-1))
	if n := len(r.data.Experiments); n > 1 {
		text += fmt.Sprintf(", the first of %d experiments with %d samples in all", n, r.data.Len())
	}
	return text + "."
}

// lead sets the last model against the first, which a reduced one came from.
func (r *Report) lead() string {
	last := len(r.entries) - 1
	s := r.Scores[last]
	if s.First == nil || r.entries[last].Model == r.entries[0].Model {
		return ""
	}
	worst := slices.MinFunc(s.First, func(a, b sim.Metrics) int { return cmp.Compare(a.Fit, b.Fit) })
	return fmt.Sprintf("%s, with %s, follows %s, with %d, to within %v of the spread of %s.",
		r.entries[last].Name, plural.Parameters(s.Parameters), r.entries[0].Name, r.Scores[0].Parameters, 100-worst.Fit, worst.Output)
}

// errorTable has a column for each model.
func (r *Report) errorTable() table {
	t := table{Header: []string{""}}
	for _, e := range r.entries {
		t.Header = append(t.Header, e.Name)
	}
	add := func(name string, cell func(i int) string) {
		own := row{Name: name}
		for i := range r.entries {
			own.Cells = append(own.Cells, cell(i))
		}
		t.Rows = append(t.Rows, own)
	}
	addMetric := func(name string, cell func(s sim.Score) string) {
		add(name, func(i int) string {
			if r.Scores[i].Divergence != nil {
				return "diverged"
			}
			return cell(r.Scores[i])
		})
	}
	add("Kind", func(i int) string { return string(r.entries[i].Model.Kind) })
	add("Parameters", func(i int) string { return strconv.Itoa(r.Scores[i].Parameters) })
	for j, name := range r.entries[0].Model.Outputs {
		measured := r.data != nil && r.data.Measured()
		if measured && len(r.entries[0].Model.Outputs) > mostOutputs {
			addMetric("Fit of "+name, func(s sim.Score) string { return s.Data[j].Fit.String() })
			continue
		}
		if measured {
			addMetric("RMSE of "+name, func(s sim.Score) string {
				return strings.TrimSpace(fmt.Sprintf("%.4g %s", s.Data[j].RMSE, r.unit(j)))
			})
			addMetric("Relative error of "+name, func(s sim.Score) string { return s.Data[j].Relative.String() })
			addMetric("Fit of "+name, func(s sim.Score) string { return s.Data[j].Fit.String() })
		}
		if len(r.entries) > 1 && r.Scores[0].Simulation != nil {
			addMetric(name+" against "+r.entries[0].Name, func(s sim.Score) string {
				if s.First == nil {
					return "–"
				}
				return s.First[j].Relative.String()
			})
		}
	}
	return t
}
