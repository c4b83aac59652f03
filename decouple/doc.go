// Package decouple replaces a multivariate function by a few univariate branches,
//
//	f(p) ≈ offset + linear·p + W·g(Vᵀp)
//
// with the filtered CPD of Decuyper, Tiels, Weiland and Schoukens, "Decoupling
// multivariate functions using a non-parametric Filtered CPD approach" (arXiv 2105.08518).
//
// The Jacobians of f at N points form a tensor. F-CPD factors it into W, V and
// the values G of the branches at those points, with a penalty that keeps G
// smooth. A basis is fitted to G, and two refinements follow: on the error of
// the function, and for a model with data on the error of its simulation.
//
// [Model] decouples a model, [Function] any Go function, and [Samples] a
// function that is known at some points only.
package decouple
