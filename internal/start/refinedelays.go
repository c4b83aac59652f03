package start

import (
	"context"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/tune"
)

// delayGain is the factor by which a move of a dead time, or one more state, has to lower the error.
const delayGain = 0.98

// refineDelays moves each dead time for as long as a small model's simulation gains, since noise blurs what an
// ARX model shows. It returns nil if a third state does as well as they do, as for a response that only starts slowly.
func refineDelays(ctx context.Context, r *criterion.Record, delays []int, longest int) []int {
	const leastStates, steps = 2, 8
	pilot := delayPilot{record: r, settings: tune.Settings{Steps: steps}, longest: longest}
	best := pilot.fit(ctx, leastStates, delays)
	if best.Model == nil {
		return delays
	}
	undelayed := (&Linear{Record: r, Settings: pilot.settings}).Order(ctx, leastStates+1)
	if undelayed.Model != nil && delayGain*undelayed.Error < best.Error {
		return nil
	}
	return pilot.enlarge(ctx, best).Model.Delays
}

// delayPilot fits the linear models that dead times are refined on.
type delayPilot struct {
	record   *criterion.Record
	settings tune.Settings
	longest  int
}

// fit returns a model with so many states, and the best dead times near the given ones. Its Model may be nil.
func (p delayPilot) fit(ctx context.Context, states int, delays []int) tune.Candidate {
	best := (&Linear{Record: p.record, Delays: delays, Settings: p.settings}).Order(ctx, states)
	if best.Model == nil {
		return best
	}
	best = tune.Run(ctx, p.record, best, p.settings)
	for i := range delays {
		for _, by := range []int{4, -4, 2, -2, 1, -1} {
			best = p.move(ctx, best, i, by)
		}
	}
	return best
}

// enlarge adds states while they gain, since a model with too few takes the lag that it lacks for more dead time.
func (p delayPilot) enlarge(ctx context.Context, best tune.Candidate) tune.Candidate {
	// Every move tunes the model again, so beyond the usual order only a small one costs less than the fit that follows.
	const usualStates, fewParameters = 4, 40
	for best.Model.States < usualStates || best.Model.Parameters() <= fewParameters {
		larger := p.fit(ctx, best.Model.States+1, best.Model.Delays)
		if larger.Model == nil || !gains(larger, best) {
			break
		}
		best = larger
	}
	return best
}

// move changes the dead time of an input by so many samples, again and again while that gains.
func (p delayPilot) move(ctx context.Context, best tune.Candidate, input, by int) tune.Candidate {
	for d := best.Model.Delays[input] + by; d >= 0 && d <= p.longest; d += by {
		moved := best
		moved.Model = best.Model.Clone()
		moved.Model.Delays[input] = d
		moved = tune.Run(ctx, p.record, tune.Score(p.record, moved), p.settings)
		if !gains(moved, best) {
			break
		}
		best = moved
	}
	return best
}

func gains(after, before tune.Candidate) bool {
	return before.Error > tune.Exact && after.Error < delayGain*before.Error
}
