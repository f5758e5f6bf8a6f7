package xlog

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/cpu"
)

func openDevice(name string) (device.Device, error) {
	if name == "" || name == "cpu" {
		return cpu.New(), nil
	}
	return nil, core.Errorf(core.Device, "there is no device %q", name).Fix(`use "cpu"`)
}
