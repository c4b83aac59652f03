package search_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// quadratic returns a model with two terms for each of so many lags of the input.
func quadratic(lags int) *model.Model { return testplant.Typed("y(k) = " + quadraticTerms(lags)) }

func quadraticTerms(lags int) string {
	terms := make([]string, lags)
	for lag := range terms {
		terms[lag] = fmt.Sprintf("0.01*u(k-%d) + 0.01*u(k-%[1]d)^2", lag+1)
	}
	return strings.Join(terms, " + ")
}

func TestALargeModelGetsFewerStepsUnlessTheUserSetsThem(t *testing.T) {
	steps := func(m *model.Model, given int) int {
		_, s := begin(t, testplant.Drive(lag, search.HeadRows, 1, 1), fitting.Tuning{Steps: given})
		return search.FullRun(s, tune.Candidate{Model: m}).Steps
	}
	assert.Equal(t, 200, steps(lag, 0))
	assert.Less(t, steps(quadratic(400), 0), 150)
	assert.Equal(t, 200, steps(quadratic(400), 200))
}

func TestOnlyTheLeadingLargeStartGetsAFullRun(t *testing.T) {
	ctx, s := begin(t, testplant.Drive(lag, search.HeadRows, 1, 1), fitting.Tuning{Steps: 1})
	fullRuns := func(lags int) int {
		field := []tune.Candidate{tune.Start(s.Head, quadratic(lags)), tune.Start(s.Head, quadratic(lags+1))}
		return len(search.TuneFully(s, ctx, field))
	}
	assert.Equal(t, 2, fullRuns(5))
	assert.Equal(t, 1, fullRuns(75))
}
