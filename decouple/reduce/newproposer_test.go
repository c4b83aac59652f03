package reduce

import (
	"context"
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// This file is all that the search needs of a new kind of plant: a proposer, a recipe and a stage.
// docs/architecture.md refers to it.

// echo is a plant whose output comes back to its input after a long time, and through a curve.
type echo struct{ longest int }

// Propose implements [search.Proposer]. It offers each length of echo as a rival start, in the first round.
func (e echo) Propose(_ context.Context, s *search.Search, f *search.Family) []search.Proposal {
	if f.Found() {
		return nil
	}
	var starts []tune.Candidate
	for lag := 2; lag <= e.longest; lag++ {
		m := s.Head.NewModel(model.NARX)
		u, y := m.Inputs[0], m.Outputs[0]
		m.Regressors = []model.Regressor{{Signal: u}, {Signal: y, Lag: 1}, {Signal: y, Lag: lag}}
		m.Function = &model.Polynomial{
			Exponents:    [][]int{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0, 0, 2}},
			Coefficients: [][]float64{{1, 0.1, 0.01, 0.001}},
		}
		starts = append(starts, tune.Start(s.Head, m))
	}
	return []search.Proposal{{Purpose: search.Race, Starts: [][]tune.Candidate{starts}}}
}

// Structure implements [search.Recipe].
func (echo) Structure(m *model.Model) string { return fmt.Sprintf("echo after %d samples", m.MaxLag()) }

func echoes(ctx context.Context, r *reduction) {
	if !r.allows(model.NARX) || len(r.Record.Inputs) != 1 || len(r.Record.Outputs) != 1 {
		return
	}
	recipe := echo{longest: min(30, r.Record.Rows()/10)}
	r.Run(ctx, &search.Family{Name: "echo", Recipe: recipe, Proposers: []search.Proposer{recipe}})
}

func TestTheModelOfANewProposerIsChosenWhereItIsBest(t *testing.T) {
	t.Parallel()
	chosen := func(plant *model.Model) (string, *Result) {
		data := testplant.Noisy(testplant.Drive(plant, 500, 1, 1), 1, 1)
		res, err := run(t.Context(), data, Options{Kind: model.NARX}, append(slices.Clone(stages), echoes))
		require.NoError(t, err)
		return res.Tried[slices.IndexFunc(res.Tried, func(t Trial) bool { return t.Chosen })].Description, res
	}
	plant := testplant.Typed("y(k) = 0.4*y(k-1) + u(k) + 0.3*y(k-23) - 0.05*y(k-23)^2")
	description, res := chosen(plant)
	assert.Equal(t, "echo after 23 samples, degree 2", description)
	assert.Less(t, testplant.Error(res.Model, testplant.Drive(plant, 1000, 1, 2)), 0.5)

	description, _ = chosen(testplant.Typed("y(k) = 0.4*y(k-1) + u(k)"))
	assert.NotContains(t, description, "echo")
}

func TestALinearModelOfANewProposerMayComeBeforeOtherStages(t *testing.T) {
	t.Parallel()
	plant := testplant.Typed("y(k) = 0.4*y(k-1) + u(k) + 0.5*u(k-20)")
	late := func(ctx context.Context, r *reduction) { runTyped(ctx, r, plant) }
	data := testplant.Noisy(testplant.Drive(plant, 300, 1, 1), 1, 1)
	res := inStages(t, data, model.NARX, slices.Insert(slices.Clone(stages), 1, late)...)
	assert.Equal(t, 20, res.Model.MaxLag())
	assert.Contains(t, res.Linear.String(), "narx")
}
