package core

// Components returns the strongly connected components of a graph with nodes
// 0 to n-1, each after every component that it points to. It keeps its own stack.
func Components[N ~int32](n int, successors func(N) []N) [][]N {
	type frame struct {
		node N
		rest []N
		base int // where the node stands on the pending stack
	}
	const done = 1<<31 - 1
	var (
		components [][]N
		pending    []N
		calls      []frame
		members    = make([]N, 0, n)
		low        = make([]int32, n) // 0 if unseen; else 1 + the lowest pending place reached
	)
	enter := func(node N) {
		calls = append(calls, frame{node, successors(node), len(pending)})
		pending = append(pending, node)
		low[node] = int32(len(pending))
	}
	for root := range n {
		if low[root] == 0 {
			enter(N(root))
		}
		for len(calls) > 0 {
			top := &calls[len(calls)-1]
			if len(top.rest) > 0 {
				if next := top.rest[0]; low[next] == 0 {
					enter(next)
				} else {
					low[top.node], top.rest = min(low[top.node], low[next]), top.rest[1:]
				}
				continue
			}
			if int(low[top.node]) == top.base+1 {
				start := len(members)
				members, pending = append(members, pending[top.base:]...), pending[:top.base]
				for _, member := range members[start:] {
					low[member] = done
				}
				components = append(components, members[start:len(members):len(members)])
			}
			calls = calls[:len(calls)-1]
		}
	}
	return components
}
