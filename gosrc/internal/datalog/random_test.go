package datalog_test

import (
	"flag"
	"testing"

	"github.com/stretchr/testify/assert"

	"pyxlog/gosrc/internal/datalog/datalogtest"
	"pyxlog/gosrc/internal/device/cpu"
)

var seeds = flag.Uint64("seeds", 150, "how many random programs to try")

func TestRandomProgramsOnTheNaiveDevice(t *testing.T) {
	dev := &datalogtest.Device{}
	datalogtest.Programs(t, dev, *seeds)
	assert.Zero(t, dev.Live)
}

func TestRandomSessionsOnTheNaiveDevice(t *testing.T) {
	dev := &datalogtest.Device{}
	datalogtest.Sessions(t, dev, *seeds/3)
	assert.Zero(t, dev.Live)
}

func TestRandomProgramsOnTheCPU(t *testing.T) { datalogtest.Programs(t, cpu.New(), *seeds) }

func TestRandomSessionsOnTheCPU(t *testing.T) { datalogtest.Sessions(t, cpu.New(), *seeds/3) }
