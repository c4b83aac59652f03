// Package start estimates first models from a record alone: by the subspace method, from differences, or from
// random poles. Each estimate ends with a short fit. The proposers offer them to a search, and the screening uses
// them as pilot models.
package start
