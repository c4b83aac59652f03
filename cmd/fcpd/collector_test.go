package main

import (
	"runtime"
	"runtime/metrics"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

const megabyte = 1 << 20

func TestGarbageGrowsWithTheRunAndShrinksBesideALargeModel(t *testing.T) {
	assert.Equal(t, 100, garbagePercent(0, 0))
	assert.Equal(t, 100, garbagePercent(8*megabyte, 50*megabyte))
	assert.Equal(t, 400, garbagePercent(8*megabyte, 256*megabyte))
	assert.Equal(t, 800, garbagePercent(8*megabyte, 100_000*megabyte))
	assert.Equal(t, 50, garbagePercent(128*megabyte, 100_000*megabyte))
	assert.Equal(t, 25, garbagePercent(1000*megabyte, 100_000*megabyte))
}

func TestTheCollectorFollowsTheLiveMemory(t *testing.T) {
	go paceCollector()
	large := make([]byte, 300*megabyte)
	runtime.GC()
	percent := []metrics.Sample{{Name: "/gc/gogc:percent"}}
	assert.Eventually(t, func() bool {
		metrics.Read(percent)
		return percent[0].Value.Uint64() == 25
	}, time.Minute, time.Millisecond)
	runtime.KeepAlive(large)
}
