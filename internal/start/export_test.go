package start

import (
	"context"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/tune"
)

// PilotStates returns the order of the last model that dead times are refined on.
func PilotStates(ctx context.Context, r *criterion.Record, delays []int) int {
	pilot := delayPilot{record: r, settings: tune.Settings{Steps: 8}}
	return pilot.enlarge(ctx, pilot.fit(ctx, 2, delays)).Model.States
}

var (
	AfterRest    = afterRest
	RefineDelays = refineDelays
)
