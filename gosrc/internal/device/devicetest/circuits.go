package devicetest

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"pyxlog/gosrc/internal/circuit"
	"pyxlog/gosrc/internal/device"
)

// builder makes a circuit by hand. Nodes below slots are its leaves.
type builder struct {
	slots int
	inner []gate
}

type gate struct {
	product  bool
	children []circuit.Node
	level    int
}

func (b *builder) sum(children ...circuit.Node) circuit.Node     { return b.add(false, children) }
func (b *builder) product(children ...circuit.Node) circuit.Node { return b.add(true, children) }

func (b *builder) add(product bool, children []circuit.Node) circuit.Node {
	level := 0
	for _, child := range children {
		if int(child) >= b.slots {
			level = max(level, b.inner[int(child)-b.slots].level+1)
		}
	}
	b.inner = append(b.inner, gate{product, children, level})
	return circuit.Node(b.slots + len(b.inner) - 1)
}

// finish sorts the nodes into levels.
func (b *builder) finish(root circuit.Node) *circuit.Circuit {
	order := nodeRange(0, b.slots+len(b.inner))
	gateOf := func(node circuit.Node) gate { return b.inner[int(node)-b.slots] }
	slices.SortStableFunc(order[b.slots:], func(x, y circuit.Node) int { return cmp.Compare(gateOf(x).level, gateOf(y).level) })
	renamed := make([]circuit.Node, len(order))
	for place, node := range order {
		renamed[node] = circuit.Node(place)
	}
	c := &circuit.Circuit{Slots: b.slots, Starts: []int32{0}, Root: renamed[root]}
	for i, node := range order[b.slots:] {
		g := gateOf(node)
		if g.level == len(c.Levels) {
			c.Levels = append(c.Levels, int32(i))
		}
		for _, child := range g.children {
			c.Children = append(c.Children, renamed[child])
		}
		c.Product, c.Starts = append(c.Product, g.product), append(c.Starts, int32(len(c.Children)))
	}
	c.Levels = append(c.Levels, int32(len(c.Product)))
	return c
}

func nodeRange(from, to int) (nodes []circuit.Node) {
	for node := from; node < to; node++ {
		nodes = append(nodes, circuit.Node(node))
	}
	return nodes
}

// randomCircuit has nodes with no child, one child and repeated children, nodes that
// the root does not use, and now and then a very wide one. Its degree stays low.
func randomCircuit(random *rand.Rand) *circuit.Circuit {
	const maxDegree = 12
	b := builder{slots: 1 + random.IntN(12)}
	degrees := slices.Repeat([]int{1}, b.slots)
	for range random.IntN(40) {
		product, width, degree := random.IntN(2) == 0, 1+random.IntN(4), 0
		switch random.IntN(30) {
		case 0:
			width = 0
		case 1:
			width = random.IntN(300)
		}
		var children []circuit.Node
		for range width {
			child := len(degrees) - 1 - random.IntN(1+random.IntN(len(degrees)))
			switch {
			case !product:
				degree = max(degree, degrees[child])
			case degree+degrees[child] <= maxDegree && degrees[child] > 0 || len(children) < 2:
				degree += degrees[child]
			default:
				continue
			}
			children = append(children, circuit.Node(child))
		}
		b.add(product, children)
		degrees = append(degrees, degree)
	}
	return b.finish(circuit.Node(len(degrees) - 1))
}

// DigitSum is the circuit for two digits, ten slots each, adding up to total.
func DigitSum(total int) *circuit.Circuit {
	b := builder{slots: 20}
	var ways []circuit.Node
	for x := max(0, total-9); x <= min(9, total); x++ {
		ways = append(ways, b.product(circuit.Node(x), circuit.Node(10+total-x)))
	}
	return b.finish(b.sum(ways...))
}

// LongAddition is the circuit for adding two numbers with carries. Each place has thirty
// slots: ten for each digit added, and ten for the digit of the sum.
func LongAddition(places int) *circuit.Circuit {
	b := builder{slots: 30 * places}
	carries := [2]circuit.Node{b.product(), b.sum()}
	for place := range circuit.Node(places) {
		var ways [2][]circuit.Node
		for carry, before := range carries {
			for x := range circuit.Node(10) {
				var rest [2][]circuit.Node
				for y := range circuit.Node(10) {
					total := x + y + circuit.Node(carry)
					rest[total/10] = append(rest[total/10], b.product(30*place+10+y, 30*place+20+total%10))
				}
				for out := range rest {
					ways[out] = append(ways[out], b.product(before, 30*place+x, b.sum(rest[out]...)))
				}
			}
		}
		carries = [2]circuit.Node{b.sum(ways[0]...), b.sum(ways[1]...)}
	}
	return b.finish(b.sum(carries[:]...))
}

// DenseJob is a forward and backward job with a lane for each of the circuits, which may
// repeat. Every lane has float32 weights of its own.
func DenseJob(circuits []*circuit.Circuit, log bool) *device.CircuitJob {
	random := rand.New(rand.NewPCG(1, 2))
	job := &device.CircuitJob{LogValues: device.Vector{F32: make([]float32, len(circuits))}}
	var values []float32
	for lane, c := range circuits {
		i := slices.IndexFunc(job.Groups, func(group device.Group) bool { return group.Circuit == c })
		if i < 0 {
			i, job.Groups = len(job.Groups), append(job.Groups, device.Group{Circuit: c})
		}
		group := &job.Groups[i]
		group.Lanes, job.Seeds.F32 = append(group.Lanes, int32(lane)), append(job.Seeds.F32, random.Float32())
		for range c.Slots {
			value := random.Float32() / 5
			if log {
				value *= -25
			}
			group.Refs, values = append(group.Refs, device.Ref(2*len(values))), append(values, value)
		}
	}
	job.Sources = []device.Source{{Values: device.Vector{F32: values}, Log: log, Gradient: device.Vector{F32: make([]float32, len(values))}}}
	return job
}
