package cli

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/fcpd-go/fcpd/sim/report"
)

// reportFlags says where a report and its plots go.
type reportFlags struct {
	page, plots string
	format      report.Format
}

func (f *reportFlags) flags() []cli.Flag {
	return append([]cli.Flag{option("report", "`HTML` write a report with plots, as one file", &f.page, parseText)},
		f.plotFlags()...)
}

func (f *reportFlags) plotFlags() []cli.Flag {
	return []cli.Flag{
		option("plots", "`DIR` save each plot of the report as a file there", &f.plots, parseText),
		choice("plot-format", "the format of those files (default svg)", &f.format, report.SVG, report.PNG),
	}
}

func (f *reportFlags) wanted() bool { return f.page != "" || f.plots != "" }

// claimReport is claim for the page and the table of scores. It makes the folder of the plots, so a bad one fails early.
func (s *invocation) claimReport(f *reportFlags, csv string) error {
	if f.plots == "" && f.format != "" {
		s.warn("--plot-format has no effect without --plots")
	}
	if f.plots != "" {
		folder := absolute(f.plots)
		if slices.Contains(s.claimed, folder) || folder == absolute(f.page) || folder == absolute(csv) {
			return usage(f.plots + " is named for two outputs")
		}
		if err := os.MkdirAll(f.plots, 0o777); err != nil {
			return fmt.Errorf("--plots needs a folder: %w", err)
		}
	}
	return s.claim(f.page, csv)
}

func (s *invocation) writeReport(ctx context.Context, f *reportFlags, r *report.Report) error {
	if f.plots != "" {
		if _, err := r.SavePlots(f.plots, cmp.Or(f.format, report.SVG)); err != nil {
			return err
		}
	}
	if f.page == "" {
		return nil
	}
	return s.write(ctx, f.page, r.Write)
}
