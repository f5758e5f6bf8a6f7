package proof

// Node indexes a circuit's nodes, leaves first.
type Node int32

// Circuit is the thing certified. Package circuit explains the fields.
type Circuit struct {
	Slots    int
	Product  []bool
	Starts   []int32
	Children []Node
	Levels   []int32
	Root     Node
}

// Span is the indexes from Start up to End.
type Span struct{ Start, End int32 }

// Proof shows that a circuit and a formula imply each other.
type Proof struct {
	// Claims lists each claim after those that it cites. The last is about the root,
	// and has an empty label.
	Claims []Claim
	Items  []Item
	Ops    []Op
	// Order is a permutation of the formula's subjects. Any is sound; the check is
	// quick if the subjects below each node lie in few runs.
	Order []int32
}

// Claim says two things of a node. In every model of the formula in which the label
// holds, the node is true. And each way to make the node true supports the label's
// owed literals, given the others.
type Claim struct {
	Label Span // of Items, which name no variable twice
	Ops   Span // of Ops: branches that each start with Case, then one that starts with Else
	Node  Node // or Refuted
}

// Refuted is the node of a claim whose label holds in no model.
const Refuted Node = -1

// Item is a literal of a label, and its Role.
type Item uint32

// Role is what a label says of a literal.
type Role uint32

// The roles.
const (
	Known Role = iota // it holds, and is supported elsewhere
	Owed              // it holds, and must be supported here
	Open              // nothing: the compiler's note that the variable still needs a value
)

// NewItem returns the item of a literal in a role.
func NewItem(l Lit, role Role) Item { return Item(l)<<2 | Item(role) }

// Lit returns the item's literal.
func (i Item) Lit() Lit { return Lit(i >> 2) }

// Role returns the item's role.
func (i Item) Role() Role { return Role(i & 3) }

// Op is one instruction of a branch: a Kind and an argument.
type Op uint32

// Kind is what an Op does.
type Kind uint32

// The kinds. A literal that becomes true is owed, unless the Op says that it is supported.
// A branch must end either at a conflict or with Keep.
const (
	// Case starts a branch from the label, a literal, and the negations of the claim's earlier cases.
	Case Kind = iota
	// Else starts the last branch, from the label and the negations of all the cases.
	Else
	// Clause names a clause whose literals are all false, which is a conflict, or all but
	// one, which becomes true. If that is the gate which the clause defines, it is supported.
	Clause
	// Exclude names a true variable of a choice. Its siblings become false, and are supported.
	Exclude
	// Lemma names a refuted claim, whose negated label is used as a clause.
	Lemma
	// Mark names a mark whose literal is true. A slot becomes a factor of the branch,
	// and an outcome is thereby supported.
	Mark
	// Part names a claim whose label is true. Its node becomes a factor of the branch,
	// and it supports what it owes.
	Part
	// Keep ends a branch in which nothing is owed. It names the node that multiplies the
	// factors, and perhaps sums over all outcomes of choices that do not matter.
	Keep
)

// MaxArg is the greatest argument of an Op, which has 29 bits for it.
const MaxArg = 1<<29 - 1

// NewOp returns an instruction.
func NewOp[T ~int32](kind Kind, arg T) Op { return Op(arg)<<3 | Op(kind) }

// Kind returns what the instruction does.
func (o Op) Kind() Kind { return Kind(o & 7) }

// Arg returns the instruction's argument.
func (o Op) Arg() int32 { return int32(o >> 3) }
