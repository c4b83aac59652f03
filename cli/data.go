package cli

import (
	"context"
	"io"

	"github.com/urfave/cli/v2"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/model"
)

// dataFlags says which data to read.
type dataFlags struct {
	paths []string
	datasets.Options
}

// flags choose the files, columns and rows.
func (d *dataFlags) flags() []cli.Flag {
	return []cli.Flag{
		repeated("data", "`FILE` a text, Excel, MAT or NumPy file; repeat it for each experiment; "+
			"a+b joins files side by side; - is standard input", &d.paths, parseText),
		option("inputs,u",
			"`COLS` input columns, by name or by number from 1, between commas; none for a free response", &d.Inputs,
			parseNames),
		option("outputs,y", "`COLS` output columns; with a model, both default to its names", &d.Outputs, parseNames),
		option("rows", "`A-B` the data rows to use, counted from 1, both ends included", &d.Rows, parseRows),
		toggle("split-at-gaps", "start a new experiment after missing values or a jump in time", &d.SplitAtGaps),
		choice("fill", "make up missing inputs: the last value, or a line (default: they are an error)", &d.Fill,
			datasets.FillHold, datasets.FillLinear),
		option("resample", "`SECONDS` bring the rows to this even step, with a filter if it is longer than theirs",
			&d.Resample, parsePositive),
	}
}

// layoutFlags overrule what the reader works out.
func (d *dataFlags) layoutFlags() []cli.Flag {
	return []cli.Flag{
		option("sheet", "`NAME` the sheet of a workbook (default: the only one with a table)", &d.Sheet, parseText),
		option("time", "`COL` the time column, or none (default: detected)", &d.Time, parseText),
		option("sample-time", "`SECONDS` the sample time (default: from the file)", &d.SampleTime, parsePositive),
		option("delimiter", "`MARK` comma, semicolon, tab, space or one character (default: detected)", &d.Delimiter,
			parseMark),
		option("decimal", "`MARK` point or comma (default: detected)", &d.Decimal, parseMark),
		option("header-line", "`N` the line that holds the names, or none (default: detected)", &d.HeaderLine,
			or("none", datasets.NoHeader, whole(1))),
	}
}

// nameAfter takes the model's names where no columns are given. If the outputs are only implied, they may be optional.
func (d *dataFlags) nameAfter(m *model.Model, optionalOutputs bool) {
	if d.Inputs == nil {
		d.Inputs = m.Inputs
	}
	if d.Outputs == nil {
		d.Outputs, d.OptionalOutputs = m.Outputs, optionalOutputs
	}
}

func (d *dataFlags) check() error {
	switch {
	case d.paths == nil:
		return usage("--data is missing: it names the file with the measurements")
	case d.Outputs == nil:
		return usage("-u and -y must name the input and output columns; `fcpd show " + d.paths[0] + "` lists them")
	}
	return nil
}

func (s *invocation) readData(ctx context.Context, d *dataFlags) (*datasets.Data, error) {
	if err := d.check(); err != nil {
		return nil, err
	}
	s.protect(d.paths...)
	d.MissingOutputs = true
	var sets []*datasets.Data
	for _, path := range d.paths {
		data, err := open(ctx, s, path, func() (*datasets.Data, error) { return datasets.Read(path, d.Options) },
			func(r io.Reader) (*datasets.Data, error) { return datasets.ReadFrom(r, streamName, d.Options) })
		if err != nil {
			return nil, err
		}
		s.warn(data.Warnings...)
		sets = append(sets, data)
	}
	return datasets.Combine(sets...)
}
