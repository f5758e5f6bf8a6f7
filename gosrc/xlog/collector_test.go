package xlog

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestTheHeapGrowsByItsFloorOrByWhatIsScanned(t *testing.T) {
	assert.Equal(t, floorPercent, growthPercent(0, 0))
	assert.Equal(t, 400, growthPercent(heapFloor/4, 0))
	assert.Equal(t, leastPercent, growthPercent(1<<30, 0))
	assert.Equal(t, defaultPercent, growthPercent(1<<30, 1<<31))
}
