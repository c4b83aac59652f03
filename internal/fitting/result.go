package fitting

import (
	"encoding/json"
	"math"
	"strconv"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/model"
)

// Result is what every fit returns.
type Result struct {
	Model *model.Model `json:"-"`
	// TrainingError is the rms error on the rows that were fitted. HeldOutError is what to expect on
	// a new record: each fifth of the rows is held out in turn, and the model is refitted without it and
	// started afresh from a warm-up. Each output counts relative to its standard deviation.
	// Under a noise filter that was asked for or that feedback calls for, both are errors of its prediction.
	TrainingError Percent `json:"trainingError"`
	HeldOutError  Percent `json:"heldOutError"`
	// Ridge is the strength of the penalty on the nonlinear coefficients: one
	// that is independent of the others shrinks by 1/(1+Ridge).
	Ridge float64 `json:"ridge"`
	// Steps counts the tuning steps that led to the model.
	Steps    int      `json:"steps"`
	Stop     Stop     `json:"stop"`
	Warnings []string `json:"warnings,omitempty"`
	// Findings lists what is wrong with the record. The message of each is a warning too.
	Findings []datasets.Finding `json:"findings"`
}

// Percent is a relative error or a fit. It is +Inf, and null in JSON, after a divergence.
type Percent float64

// String gives four digits and the percent sign.
func (p Percent) String() string {
	if math.IsInf(float64(p), 1) {
		return "diverged"
	}
	return strconv.FormatFloat(float64(p), 'g', 4, 64) + "%"
}

// MarshalJSON writes a number, or null.
func (p Percent) MarshalJSON() ([]byte, error) {
	if !linalg.Finite(float64(p)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(p))
}

// Stop says why a fit ended. None of the reasons is a failure.
type Stop string

// The reasons.
const (
	StopConverged Stop = "converged" // the error no longer fell
	StopStepLimit Stop = "step-limit"
	StopTimeLimit Stop = "time-limit"
	StopHeldOut   Stop = "held-out" // no fit ends for this reason, since held-out rows decide no step
)

// Progress is a report from a long call. Reports come one at a time, but not always from the caller's goroutine.
type Progress struct {
	Stage string
	// Steps counts the reports of this stage so far.
	Steps int
	// Error is the least that the stage has reached, or zero before it has one.
	Error Percent
}
