// Package factor is the filtered CPD of Decuyper, Tiels, Weiland and Schoukens, "Decoupling
// multivariate functions using a non-parametric Filtered CPD approach" (arXiv 2105.08518).
//
// To read it beside the paper:
//
//	tensor.go  the Jacobians at N points, and the factors W, V and G
//	filter.go  the finite-difference filters (section 3.1 and appendix A)
//	update.go  the update of G (equation 21)
//	fcpd.go    the objective (section 3.2), and the steps in W and V
//	cpd.go     the plain CPD, which is the baseline
//
// docs/method.md lists where it departs from the paper, and why.
package factor
