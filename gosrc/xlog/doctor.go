package xlog

import (
	"context"
	"fmt"
	"runtime"
	"slices"

	"golang.org/x/sys/cpu"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device/cuda/driver"
)

// Diagnosis describes this build and this machine, and how each device did in a self-test.
type Diagnosis struct {
	Version     string            `json:"version"`
	Go          string            `json:"go"`
	Platform    string            `json:"platform"`
	Threads     int               `json:"threads"`
	BudgetBytes int64             `json:"budget_bytes"`
	CPUFeatures []string          `json:"cpu_features"`
	NoCUDA      string            `json:"no_cuda,omitempty"` // why there is no CUDA device
	Devices     []DeviceDiagnosis `json:"devices"`
}

// DeviceDiagnosis is one device's part of a Diagnosis.
type DeviceDiagnosis struct {
	Name        string     `json:"name"`
	Description string     `json:"description"`
	Tests       []SelfTest `json:"tests"`
}

// SelfTest is the outcome of a small job with a known answer. A GPU's must also be the CPU's.
type SelfTest struct {
	Name    string `json:"name"`
	Failure string `json:"failure,omitempty"`
}

// Healthy reports whether every test passed.
func (d *Diagnosis) Healthy() bool {
	return !slices.ContainsFunc(d.Devices, func(device DeviceDiagnosis) bool {
		return slices.ContainsFunc(device.Tests, func(test SelfTest) bool { return test.Failure != "" })
	})
}

// Diagnose tests the CPU and the device with a name, or with none, every device.
func Diagnose(ctx context.Context, device string) (*Diagnosis, error) {
	d := &Diagnosis{
		Version: Version, Go: runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH,
		Threads: runtime.GOMAXPROCS(0), BudgetBytes: core.NewBudget(0).Limit(), CPUFeatures: cpuFeatures(),
	}
	names := []string{"cpu"}
	if device != "" {
		opened, err := openDevice(device)
		if err != nil {
			return nil, err
		}
		names = slices.Compact(append(names, opened.Name()))
	} else if count, err := driver.Count(); err != nil {
		d.NoCUDA = core.AsError(err).Message + "; " + core.AsError(err).Remedy
	} else {
		for ordinal := range count {
			names = append(names, fmt.Sprint("cuda:", ordinal))
		}
	}
	onCPU := map[string][]float64{}
	for _, name := range names {
		d.Devices = append(d.Devices, diagnoseDevice(ctx, name, onCPU))
	}
	if ctx.Err() != nil {
		return nil, core.Errorf(core.Cancelled, "the call was interrupted")
	}
	return d, nil
}

func diagnoseDevice(ctx context.Context, name string, onCPU map[string][]float64) DeviceDiagnosis {
	d := DeviceDiagnosis{Name: name, Description: "the host's processor"}
	opened, err := openDevice(name)
	if err != nil {
		return DeviceDiagnosis{name, "unusable", []SelfTest{{"opening", core.AsError(err).Message}}}
	}
	if gpu := gpuOf(opened); gpu != nil {
		info := gpu.Info()
		d.Description = fmt.Sprintf("%s, sm_%d%d, %d multiprocessors, %d MB, driver for CUDA %s",
			info.Model, info.Major, info.Minor, info.Multiprocessors, info.Memory>>20, driver.Version(info.Driver))
	}
	for _, test := range selfTests {
		got, failure := test.try(ctx, name, onCPU[test.name])
		if name == "cpu" {
			onCPU[test.name] = got
		}
		d.Tests = append(d.Tests, SelfTest{test.name, failure})
	}
	return d
}

func cpuFeatures() []string {
	found := []string{}
	for name, has := range map[string]bool{
		"avx2": cpu.X86.HasAVX2, "avx512f": cpu.X86.HasAVX512F, "bmi2": cpu.X86.HasBMI2, "fma": cpu.X86.HasFMA,
		"popcnt": cpu.X86.HasPOPCNT, "asimd": cpu.ARM64.HasASIMD, "sve": cpu.ARM64.HasSVE,
	} {
		if has {
			found = append(found, name)
		}
	}
	slices.Sort(found)
	return found
}
