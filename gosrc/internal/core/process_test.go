package core

import (
	"math"
	"os"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/require"
)

func TestTheTightestControlGroupLimitsMemory(t *testing.T) {
	const groups, own = "sys/fs/cgroup/", "proc/self/cgroup"
	for want, files := range map[int64]map[string]string{
		math.MaxInt64: {own: "0::/job\n", groups + "job/memory.max": "max\n", groups + "other/memory.max": "1\n"},
		100:           {own: "0::/\n", groups + "memory.max": "100\n"},
		200:           {own: "0::/job/step\n", groups + "job/memory.max": "200\n", groups + "job/step/memory.max": "900\n"},
		300:           {own: "5:cpu:/a\n4:memory:/job\n0::/\n", groups + "memory/job/memory.limit_in_bytes": "300\n"},
		400:           {own: "4:memory:/unmounted\n", groups + "memory/memory.limit_in_bytes": "400\n"},
	} {
		root, tree := t.TempDir(), fstest.MapFS{}
		for name, text := range files {
			tree[name] = &fstest.MapFile{Data: []byte(text)}
		}
		require.NoError(t, os.CopyFS(root, tree))
		require.Equal(t, want, groupLimit(root))
	}
}
