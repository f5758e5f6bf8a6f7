package xlog

import (
	"strconv"
	"strings"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/cpu"
	"pyxlog/gosrc/internal/device/cuda"
)

func openDevice(name string) (device.Device, error) {
	switch name {
	case "", "cpu":
		return cpu.New(), nil
	case "cuda":
		name = "cuda:0"
	}
	number, isCUDA := strings.CutPrefix(name, "cuda:")
	ordinal, err := strconv.ParseUint(number, 10, 16)
	if !isCUDA || err != nil {
		return nil, core.Errorf(core.Device, "there is no device %q", name).Fix(`use "cpu", "cuda" or "cuda:N"`)
	}
	opened, err := cuda.Open(int(ordinal))
	if err != nil {
		return nil, err
	}
	return opened, nil
}
