// Package arrayfile reads the binary formats, MAT and NumPy, through one door.
package arrayfile

import (
	"github.com/fcpd-go/fcpd/internal/format/array"
	"github.com/fcpd-go/fcpd/internal/format/matfile"
	"github.com/fcpd-go/fcpd/internal/format/numpyfile"
)

// Is reports whether data is in one of the formats.
func Is(data []byte) bool { return matfile.Is(data) || numpyfile.Is(data) }

// Read returns the arrays in data, for which Is holds, and the name of the format.
func Read(data []byte) ([]array.Array, string, error) {
	if numpyfile.Is(data) {
		return numpyfile.Read(data)
	}
	return matfile.Read(data)
}
