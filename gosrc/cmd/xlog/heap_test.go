package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestTheHeapGrowsToItsFloorOrByWhatIsScanned(t *testing.T) {
	assert.Equal(t, floorPercent, growthPercent(0, 0))
	assert.Equal(t, 300, growthPercent(heapFloor/4, 0))
	assert.Equal(t, leastPercent, growthPercent(1<<30, 0))
	assert.Equal(t, defaultPercent, growthPercent(1<<30, 1<<31))
}
