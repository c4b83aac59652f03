package reduce

import (
	"cmp"
	"context"
	"slices"

	"github.com/fcpd-go/fcpd/decouple"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/scan"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/model"
)

// decoupling is the recipe of a decoupled model.
type decoupling struct {
	source  *search.Family
	options decouple.Options
	scan    *scan.Scan
}

// Structure implements [search.Recipe].
func (d decoupling) Structure(m *model.Model) string { return d.source.Recipe.Structure(m) }

func sourceOf(decoupled *search.Family) *search.Family { return decoupled.Recipe.(decoupling).source }

// decouple finishes the sources, as their own commands would, and scans them side by side.
// It begins no scan twice, and returns those that have found a model.
func (r *reduction) decouple(ctx context.Context, decouplings ...decoupling) []*search.Family {
	decouplings = slices.DeleteFunc(decouplings, r.hasBegun)
	r.begun = append(r.begun, decouplings...)
	failures := parallel.Map(len(decouplings), func(i int) error { return r.prepare(ctx, &decouplings[i]) })
	var families []*search.Family
	for i, d := range decouplings {
		if ctx.Err() == nil {
			r.leftOut = cmp.Or(r.leftOut, failures[i])
		}
		if failures[i] == nil {
			d.scan.Family.Recipe = d
			d.scan.Family.Expected = d.source.Best.ExpectedAfterDecoupling()
			families = append(families, d.scan.Family)
		}
	}
	r.Run(ctx, families...)
	if r.goalDecides {
		r.Meet(ctx, families...)
	}
	return r.those(among(families))
}

func (r *reduction) hasBegun(d decoupling) bool {
	return slices.ContainsFunc(r.begun, func(other decoupling) bool {
		return other.source == d.source && other.options.Basis == d.options.Basis && other.options.Knots == d.options.Knots
	})
}

func (r *reduction) prepare(ctx context.Context, d *decoupling) error {
	d.options.Sparse = true
	d.options.MaxError = r.o.MaxError
	d.options.MaxParameters = r.o.MaxParameters
	d.options.Seed = r.o.Seed
	d.options.Tuning = r.o.tuning()
	source, err := r.Finish(ctx, d.source)
	if err != nil {
		return err
	}
	o := scan.Options(d.options)
	in, out := source.Model.Function.Dims()
	if err := o.Complete(in, out, true); err != nil {
		return err
	}
	d.scan, err = scan.New(ctx, r.Search, source.Model, o)
	return err
}

func intoSplines(source *search.Family) decoupling {
	return decoupling{source: source, options: decouple.Options{Basis: model.BasisSpline}}
}

// polynomialBranches decouples the most promising model of each kind into polynomials.
// A model with an integrator goes to splines at once: friction and a battery's knee are no polynomials.
func polynomialBranches(ctx context.Context, r *reduction) {
	byExpectation := func(a, b *search.Family) int {
		return cmp.Compare(a.Best.ExpectedAfterDecoupling(), b.Best.ExpectedAfterDecoupling())
	}
	var sources []*search.Family
	for _, kind := range []test{hasStates, hasLags} {
		if fits := slices.Concat(r.those(isLinear, kind, not(integrates)), r.those(isPolynomial, kind)); len(fits) > 0 {
			sources = append(sources, slices.MinFunc(fits, byExpectation))
		}
	}
	slices.SortStableFunc(sources, byExpectation)
	var decouplings []decoupling
	for _, source := range sources {
		// A kind whose better models are too large for the record rules no other kind out.
		// Under a goal, either kind may win by its size alone.
		if r.Judge.WorthExtending(source.Best, sources[0].Best) || sources[0].PassedOver(r.Judge) || r.goalDecides {
			decouplings = append(decouplings, decoupling{source: source, options: decouple.Options{Basis: model.BasisPolynomial}})
		}
	}
	for _, linear := range r.those(isLinear, integrates) {
		decouplings = append(decouplings, intoSplines(linear))
	}
	r.decouple(ctx, decouplings...)
}

// splineBranches decouples the source of the best polynomial branches again, into splines,
// unless a model with an integrator is far ahead.
func splineBranches(ctx context.Context, r *reduction) {
	scans := r.those(isDecoupled, not(integrates), r.mayLead)
	if len(scans) == 0 {
		return
	}
	best := slices.MinFunc(scans, byMerit)
	splines := intoSplines(sourceOf(best))
	if r.Judge.WorthExtending(best.Best, r.leadingScan().Best) && !r.hasBegun(splines) && r.affordsScan(best) {
		r.decouple(ctx, splines)
	}
}

// mayLead reports whether the search may go on from a scan. Until the goal decides, one of any size will do.
func (r *reduction) mayLead(f *search.Family) bool { return !r.goalDecides || r.isSmallEnough(f) }

// leadingScan returns the scan with the best merit of those that may lead. There has to be one.
func (r *reduction) leadingScan() *search.Family {
	return slices.MinFunc(r.those(isDecoupled, r.mayLead), byMerit)
}

// scanSteps is about the number of tuning steps in a scan.
const scanSteps = 1000

// affordsScan reports whether the budget pays for another scan of models like a family's.
func (r *reduction) affordsScan(like *search.Family) bool {
	return r.affords(scanSteps, like.Best.Model.Parameters())
}
