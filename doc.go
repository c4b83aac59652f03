// Package fcpd is the front page of a library for nonlinear system identification and model reduction.
//
// It identifies or imports a NARX or state-space model, replaces its multivariate function by a few
// univariate branches, W·g(Vᵀp), with the filtered CPD (F-CPD), and compares the simulations of both.
// From a file to a small model:
//
//	data, err := datasets.Read("rig.csv", datasets.Options{Inputs: []string{"force"}, Outputs: []string{"position"}})
//	…
//	res, err := reduce.Run(ctx, data, reduce.Options{})
//	…
//	fmt.Println(res.HeldOutError, res.Findings)
//	err = res.Model.Save("small.json")
//
// This package has no code of its own. The work is done by
//
//   - [github.com/fcpd-go/fcpd/datasets]: read, build and generate records
//   - [github.com/fcpd-go/fcpd/decouple/reduce]: from a record to a small model, with nothing to tune
//   - [github.com/fcpd-go/fcpd/narx] and [github.com/fcpd-go/fcpd/statespace]: identify a polynomial model
//   - [github.com/fcpd-go/fcpd/decouple]: F-CPD of a model, a network or any Go function
//   - [github.com/fcpd-go/fcpd/model]: the models, and their files
//   - [github.com/fcpd-go/fcpd/model/convert]: import from other tools, and export as code
//   - [github.com/fcpd-go/fcpd/sim]: simulate, step, filter, compare and tune
//   - [github.com/fcpd-go/fcpd/control]: linearise
//   - [github.com/fcpd-go/fcpd/sim/report]: plots, and one HTML page
//
// The program is [github.com/fcpd-go/fcpd/cmd/fcpd], and the manual is in the folder docs.
package fcpd
