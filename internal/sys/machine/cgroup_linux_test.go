package machine

import (
	"testing"
	"testing/fstest"
)

func TestControlGroupLimit(t *testing.T) {
	for want, files := range map[int64]map[string]string{
		1000: {"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/memory.max": "max\n"},
		200: {
			"proc/self/cgroup": "0::/job/step\n", "sys/fs/cgroup/job/step/memory.max": "max\n",
			"sys/fs/cgroup/job/memory.max": "200\n", "sys/fs/cgroup/other/memory.max": "5\n",
		},
		300: {"proc/self/cgroup": "5:cpu:/a\n4:memory:/docker/id\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "300\n"},
	} {
		root := fstest.MapFS{}
		for name, text := range files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := cgroupLimit(root, 1000); got != want {
			t.Errorf("the limit is %d, want %d", got, want)
		}
	}
}
