// Package model defines the models that fcpd identifies and reduces, their file
// format, and their equations as text.
//
// A model is a wiring and one function q = f(p):
//
//	Kind        p                           q
//	Static      the inputs                  the outputs
//	NARX        lags of outputs and inputs  the outputs y(k)
//	StateSpace  the states x(k), then u(k)  the states x(k+1), then y(k)
//
// The function is a multivariate [Polynomial], a [Network], a [Custom] one or a [Decoupled] form.
// Decoupling swaps the function and keeps the wiring. All numbers are in the user's units,
// and matrices are lists of rows.
package model
