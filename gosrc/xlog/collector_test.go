package xlog

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestTheHeapGrowsByItsFloorOrByWhatIsScanned(t *testing.T) {
	assert.Equal(t, defaultPercent, growthPercent(0, 0, defaultFloor))
	assert.Equal(t, 800, growthPercent(0, 0, mostFloor))
	assert.Equal(t, 400, growthPercent(mostFloor/4, 0, mostFloor))
	assert.Equal(t, leastPercent, growthPercent(1<<30, 0, mostFloor))
	assert.Equal(t, defaultPercent, growthPercent(1<<30, 1<<31, defaultFloor))
}

func TestOnlyFastAllocationRaisesTheFloor(t *testing.T) {
	assert.EqualValues(t, defaultFloor, floorFor(10<<20, time.Second))
	assert.EqualValues(t, 10<<20, floorFor(10<<20, pause))
	assert.EqualValues(t, mostFloor, floorFor(10<<20, 0))
}
