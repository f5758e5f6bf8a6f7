//go:build !cuda

package driver

import "pyxlog/gosrc/internal/core"

// Built reports whether this build has the CUDA device.
const Built = false

func errAbsent() error {
	return core.Errorf(core.Device, "this build of the engine has no CUDA kernels").
		Fix("build it with `make build` or `pip install .` on Linux, which fetch NVIDIA's compiler; or use the device \"cpu\"")
}

// Count returns the number of GPUs.
func Count() (int, error) { return 0, errAbsent() }

func connect(int) (calls, Info, error) { return nil, Info{}, errAbsent() }
