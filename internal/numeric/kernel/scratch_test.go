package kernel

import (
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
)

var onTheHeap []float64

func TestScratchHasItsCacheLinesToItself(t *testing.T) {
	const lineBytes = 64
	for n := 1; n <= 300; n++ {
		onTheHeap = Scratch(n)
		assert.Len(t, onTheHeap, n)
		assert.Zero(t, reflect.ValueOf(onTheHeap).Pointer()%lineBytes, n)
		assert.Zero(t, 8*cap(onTheHeap)%lineBytes, n)
	}
}
