package report

import (
	"bytes"
	"image/color"
	"io"
	"math"
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A figure is small, so that its text can still be read at the width of a phone.
const (
	figureWidth  = 400
	figureHeight = 250
)

// palette is that of Okabe and Ito, whose colours stay apart for colour-blind readers.
var (
	palette = []color.RGBA{{0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x00, 0x72, 0xb2, 0xff},
		{0xd5, 0x5e, 0x00, 0xff},
		{0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff}, {0x00, 0x00, 0x00, 0xff}}
	blue, orange, vermilion = palette[2], palette[0], palette[3]
	grey                    = color.RGBA{0x70, 0x70, 0x70, 0xff}
	lightGrey               = color.RGBA{0xdd, 0xdd, 0xdd, 0xff}
)

// mark is a way to draw a series.
type mark int

const (
	solid mark = iota
	wide
	dashed
	dots
	linkedDots
	ring
	area
	band
)

type line struct {
	name   string // empty for none in the legend
	points plotter.XYs
	color  color.RGBA
	mark   mark
}

type figure struct {
	file, title, x, y  string
	logX, logY, wholeX bool
	series             []line
}

// add drops the points that cannot be drawn, and a series that has none left.
func (f *figure) add(name string, c color.RGBA, m mark, points plotter.XYs) {
	points = slices.DeleteFunc(points, func(p plotter.XY) bool {
		return !(math.Abs(p.X)+math.Abs(p.Y) < 1e150) || f.logY && p.Y <= 0
	})
	if len(points) > 0 {
		f.series = append(f.series, line{name, points, c, m})
	}
}

// label makes a name safe for SVG, and short enough for a plot.
func label(name string) string {
	const most = 32
	r := []rune(strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, name))
	if len(r) > most {
		return string(r[:most/2]) + "…" + string(r[len(r)-most/2:])
	}
	return string(r)
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

// plotters returns what draws the series. Each also draws its part of the key in the legend.
func (s line) plotters() []plot.Plotter {
	stroke := &plotter.Line{XYs: s.points, LineStyle: draw.LineStyle{Color: s.color, Width: 1}}
	points := &plotter.Scatter{XYs: s.points,
		GlyphStyle: draw.GlyphStyle{Color: s.color, Radius: 2.4, Shape: draw.CircleGlyph{}}}
	switch s.mark {
	case solid:
	case wide:
		stroke.Width = 2.5
	case dashed:
		stroke.Dashes = []vg.Length{4, 3}
	case area:
		stroke.Width, stroke.FillColor = 0, s.color
	case band:
		return []plot.Plotter{&plotter.Polygon{XYs: []plotter.XYs{s.points}, Color: s.color,
			LineStyle: stroke.LineStyle}}
	case ring:
		points.Color, points.Radius, points.Shape = color.Black, 7, draw.RingGlyph{}
		fallthrough
	case dots:
		return []plot.Plotter{points}
	case linkedDots:
		points.Radius = 3
		return []plot.Plotter{stroke, points}
	}
	return []plot.Plotter{stroke}
}

func (f *figure) plot() *plot.Plot {
	p, grid := plot.New(), plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = lightGrey, lightGrey
	p.Add(grid)
	for _, s := range f.series {
		p.Add(s.plotters()...)
	}
	p.X.Label.Text, p.Y.Label.Text = f.x, f.y
	for _, a := range []*plot.Axis{&p.X, &p.Y} {
		a.Label.TextStyle.Font, a.Tick.Label.Font, a.Label.Padding, a.Tick.Length = sans(12), sans(11), 3, 4
	}
	if f.series == nil {
		p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = 0, 1, 1, 10
	}
	if f.logX && f.series != nil {
		lo, hi := p.X.Min, p.X.Max
		logAxis(&p.X)
		p.X.Min, p.X.Max = lo, hi
	} else {
		linearAxis(&p.X, f.wholeX)
	}
	if f.logY {
		logAxis(&p.Y)
	} else {
		pad := 0.03 * (p.Y.Max - p.Y.Min)
		p.Y.Min, p.Y.Max = p.Y.Min-pad, p.Y.Max+pad
		linearAxis(&p.Y, false)
	}
	return p
}

// draw puts the title and the legend above the plot, where they hide no data.
func (f *figure) draw(canvas vg.CanvasSizer) {
	const margin, row, key = 8, 15, 16
	c := draw.New(canvas)
	c.FillPolygon(color.White, []vg.Point{c.Min, {X: c.Min.X, Y: c.Max.Y}, c.Max, {X: c.Max.X, Y: c.Min.Y}})
	c = draw.Crop(c, margin, -margin, margin/2, -margin/2)
	style := text.Style{Color: color.Black, Font: sans(13), YAlign: draw.YCenter, Handler: plot.DefaultTextHandler}
	at := vg.Point{X: c.Min.X, Y: c.Max.Y - row/2}
	c.FillText(style, at, f.title)
	style.Font, at.X = sans(11), c.Max.X
	for _, s := range f.series {
		width := key + 4 + 1.1*style.Width(label(s.name)) // a browser may have a wider font
		if s.name == "" || at.X+width > c.Max.X && at.Y < c.Max.Y-5*row {
			continue
		}
		if at.X+width > c.Max.X {
			at = vg.Point{X: c.Min.X, Y: at.Y - row}
		}
		box := draw.Canvas{Canvas: c,
			Rectangle: vg.Rectangle{Min: vg.Point{X: at.X, Y: at.Y - 5}, Max: vg.Point{X: at.X + key, Y: at.Y + 5}}}
		for _, p := range s.plotters() {
			p.(plot.Thumbnailer).Thumbnail(&box)
		}
		c.FillText(style, vg.Point{X: at.X + key + 4, Y: at.Y}, label(s.name))
		at.X += width + 8
	}
	f.plot().Draw(draw.Crop(c, 0, 0, 0, at.Y-row+2-c.Max.Y))
}

func (f *figure) write(w io.Writer, format Format) error {
	if format == PNG {
		c := vgimg.NewWith(vgimg.UseWH(figureWidth, figureHeight), vgimg.UseDPI(216))
		f.draw(c)
		_, err := vgimg.PngCanvas{Canvas: c}.WriteTo(w)
		return err
	}
	var b bytes.Buffer
	c := vgsvg.New(figureWidth, figureHeight)
	f.draw(c)
	if _, err := c.WriteTo(&b); err != nil {
		return err
	}
	// Arial has the widths that the text was laid out with. Round joins keep a peak from growing a spike.
	_, err := strings.NewReplacer(`"font-family:Liberation Sans;`,
		`"font-family:Liberation Sans,Arial,Helvetica,sans-serif;`,
		"<svg ", `<svg stroke-linejoin="round" `).WriteString(w, b.String())
	return err
}
