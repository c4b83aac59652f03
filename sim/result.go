package sim

import "github.com/fcpd-go/fcpd/internal/fitting"

// Tuning holds the options of tuning on the simulation error, which every fit shares. The zero value of each
// field is its default.
//
//	Steps      int             the most steps in one tuning run; 200
//	Ridge      *float64        the penalty on nonlinear coefficients; what the errors call for
//	Warmup     *int            as in [Options]
//	NoRefit    bool            keep the last quarter of the rows out of the fit, and score on that alone
//	Progress   func(Progress)  gets reports
//	TimeLimit  time.Duration   end the search then, with the best model so far
//	Robust     *bool           false counts every sample, and true lowers large errors; bad samples get no weight
//	Noise      *int            the order of an autoregressive filter on the errors; one where it is needed
//	Trend      *bool           fit a linear drift of each output along; where the record shows one
type Tuning = fitting.Tuning

// Result is what every fit returns.
//
//	Model          *model.Model
//	TrainingError  Percent             the rms error on the fitted rows, relative to each output's standard deviation
//	HeldOutError   Percent             the same by cross-validation: what to expect on a new record
//	Ridge          float64             an independent nonlinear coefficient shrinks by 1/(1+Ridge)
//	Steps          int                 the tuning steps that led to the model
//	Stop           Stop
//	Warnings       []string
//	Findings       []datasets.Finding  what is wrong with the record; each message is a warning too
//
// Under a noise filter that was asked for or that feedback calls for, both errors are those of its prediction.
type Result = fitting.Result

// Percent is a relative error or a fit, as a float64. It is +Inf, and null in JSON, after a divergence.
type Percent = fitting.Percent

// Stop is a string that says why a fit ended. None of the reasons is a failure.
type Stop = fitting.Stop

// The reasons.
const (
	StopConverged = fitting.StopConverged // the error no longer fell
	StopStepLimit = fitting.StopStepLimit
	StopTimeLimit = fitting.StopTimeLimit
	StopHeldOut   = fitting.StopHeldOut // no fit ends for this reason, since held-out rows decide no step
)

// Refine is a string that names the last stage that a fit runs. Empty means the last that its data allows.
type Refine = fitting.Refine

// The stages.
const (
	RefineNone       = fitting.RefineNone       // least squares, or the F-CPD and a basis fit
	RefineFunction   = fitting.RefineFunction   // then the error of the function at the operating points
	RefineSimulation = fitting.RefineSimulation // then the error of the simulation
)

// Progress is a report from a long call. Reports come one at a time, but not always from the caller's goroutine.
//
//	Stage  string
//	Steps  int      the reports of this stage so far
//	Error  Percent  the least that the stage has reached, or zero before it has one
type Progress = fitting.Progress
