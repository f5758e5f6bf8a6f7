package xlog

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTheCPUPassesItsSelfTests(t *testing.T) {
	d, err := Diagnose(t.Context(), "cpu")
	require.NoError(t, err)
	require.Len(t, d.Devices, 1)
	require.Len(t, d.Devices[0].Tests, len(selfTests))
	require.True(t, d.Healthy(), "%v", d.Devices)
}

func TestASelfTestCanFail(t *testing.T) {
	test := selfTest{source: "p(1). p(2). ?- p(X).", ask: countRows, want: []float64{2}}
	failure := func(device string, onCPU ...float64) string {
		_, failure := test.try(t.Context(), device, onCPU)
		return failure
	}
	require.Empty(t, failure("cpu", 2))
	require.Equal(t, "got [2], and the CPU got [3]", failure("cpu", 3))
	require.Contains(t, failure("abacus"), "error[DEVICE]")
	test.want = []float64{1}
	require.Equal(t, "got [2], and the answer is [1]", failure("cpu"))
	require.False(t, (&Diagnosis{Devices: []DeviceDiagnosis{{Tests: []SelfTest{{}, {Failure: "wrong"}}}}}).Healthy())
}
