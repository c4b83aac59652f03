package arrayfile_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/format/arrayfile"
)

// Each file holds the bytes 7, 8 and 9 as an array.
var files = map[string]string{
	"NumPy array": "\x93NUMPY\x01\x00\x37\x00{'descr': '|u1', 'fortran_order': False, 'shape': (3,)}\x07\x08\x09",
	// The five words are the type, the rows, the columns, a flag for complex numbers and the length of the name.
	"MAT-file, level 4": "\x32\x00\x00\x00\x03\x00\x00\x00\x01\x00\x00\x00\x00\x00\x00\x00\x02\x00\x00\x00" +
		"u\x00\x07\x08\x09",
}

func TestEachFormatReachesItsReader(t *testing.T) {
	for want, file := range files {
		require.True(t, arrayfile.Is([]byte(file)), want)
		arrays, format, err := arrayfile.Read([]byte(file))
		require.NoError(t, err, want)
		assert.Equal(t, want, format)
		require.Len(t, arrays, 1, want)
		assert.Equal(t, []float64{7, 8, 9}, arrays[0].Data, want)

		_, _, err = arrayfile.Read([]byte(file[:len(file)-1]))
		assert.ErrorContains(t, err, "cut short", want)
	}
}

func TestOtherFilesAreNotClaimed(t *testing.T) {
	for _, file := range []string{"", "time,u,y\n0,1,2\n1,3,4\n2,5,6\n", string(make([]byte, 200))} {
		assert.False(t, arrayfile.Is([]byte(file)), "%q", file)
	}
}
