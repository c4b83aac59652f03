// Package report shows a comparison of models as one HTML page that needs no network.
//
// The page starts with the models' sizes and errors. Plots of the outputs, the
// branches, the frequency response and the residuals follow, and then the equations. The plots can be
// saved as SVG or PNG files too.
package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/decouple"
	"github.com/fcpd-go/fcpd/internal/format/atomicfile"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

// Entry is a model in a report.
type Entry struct {
	// Name labels the model. Empty means its number.
	Name  string
	Model *model.Model
	// Decoupled, if not nil, is the result that Model came from. It adds the
	// points that F-CPD found, and the scan over the number of branches.
	Decoupled *decouple.Result
}

// Options says how to simulate, and what else the page says.
type Options struct {
	sim.Options
	// Title heads the page. Empty means "Model comparison".
	Title string
	// Notes are paragraphs below the table of errors.
	Notes []string
	// Findings stand first on the page, with a plot that marks their rows in Training. Nil Training means the data.
	Findings []datasets.Finding
	Training *datasets.Data
}

// Report is a comparison that is ready to be written.
type Report struct {
	// Scores is what [sim.Compare] returns for the entries. Without data it has their sizes only.
	Scores []sim.Score

	data     *datasets.Data
	entries  []Entry
	o        Options
	sections []section
	// uncertainty is that of the last model, or nil.
	uncertainty *sim.Uncertainty
}

// section is a part of the page.
type section struct {
	Title, Text string
	Figures     []*figure
	Tables      []table
}

// New compares the models on data. With nil data the report shows their structure only.
func New(ctx context.Context, data *datasets.Data, o Options, entries ...Entry) (*Report, error) {
	if len(entries) == 0 {
		return nil, errors.New("there is no model to report on")
	}
	r := &Report{data: data, entries: slices.Clone(entries), o: o}
	var models []*model.Model
	for i, e := range entries {
		if err := e.Model.Validate(); err != nil {
			return nil, fmt.Errorf("model %d: %w", i+1, err)
		}
		r.entries[i].Name = cmp.Or(e.Name, fmt.Sprintf("model %d", i+1))
		models, r.Scores = append(models, e.Model), append(r.Scores, sim.Score{Parameters: e.Model.Parameters()})
	}
	var outputs []output
	if data != nil {
		var err error
		r.Scores, err = sim.Compare(ctx, data, o.Options, models...)
		if err != nil {
			return nil, err
		}
		outputs, r.uncertainty = r.outputs(), r.estimateUncertainty(ctx)
	}
	r.sections = append(r.sections, r.flaws())
	for _, y := range outputs {
		r.sections = append(r.sections, r.signals(y))
	}
	for i := range entries {
		r.sections = append(r.sections, r.branches(i))
	}
	r.sections = append(r.sections, r.response(), r.modes(), r.scan())
	for _, y := range outputs {
		r.sections = append(r.sections, r.residuals(y))
	}
	r.sections = slices.DeleteFunc(r.sections, func(s section) bool { return s.Figures == nil && s.Tables == nil })
	return r, ctx.Err()
}

// Save writes the page to a file, whole or not at all.
func (r *Report) Save(path string) error { return atomicfile.Write(path, r.Write) }

// Format names a file format for plots.
type Format string

// The formats.
const (
	SVG Format = "svg"
	PNG Format = "png"
)

// SavePlots writes each plot to a file in dir, which it creates, and returns the paths.
func (r *Report) SavePlots(dir string, format Format) ([]string, error) {
	if format != SVG && format != PNG {
		return nil, fmt.Errorf("the plot format is %q; it must be svg or png", format)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	var paths []string
	for _, s := range r.sections {
		for _, f := range s.Figures {
			path := filepath.Join(dir, f.file+"."+string(format))
			if err := atomicfile.Write(path, func(w io.Writer) error { return f.write(w, format) }); err != nil {
				return paths, err
			}
			paths = append(paths, path)
		}
	}
	return paths, nil
}
