package proptest

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"pyxlog/gosrc/internal/prop"
)

func TestModelIsWellFounded(t *testing.T) {
	var p prop.Program
	coin := p.NewChoice(2).First
	loop, a, b, notA := p.NewAtom(), p.NewAtom(), p.NewAtom(), p.NewAtom()
	p.Add(loop, loop.Holds())
	p.Add(a, b.Holds().Not(), loop.Holds().Not())
	p.Add(b, a.Holds().Not(), coin.Holds())
	p.Add(notA, a.Holds().Not())

	assert.Equal(t, []bool{true, false, false, false, false, false}, Model(&p, World{0}), "a and b are undefined")
	assert.Equal(t, []bool{false, true, false, true, false, false}, Model(&p, World{1}))
}

func TestEnumerateWeighsAcceptedWorlds(t *testing.T) {
	var p prop.Program
	x, y, either := p.NewChoice(2).First, p.NewChoice(2).First, p.NewAtom()
	p.Add(either, x.Holds())
	p.Add(either, y.Holds())
	question := &prop.Question{Program: &p, Given: []prop.Lit{either.Holds()}, Asked: []prop.Atom{x}}

	evidence, joint := Case{question, []float64{0.25, 0.75, 0.5, 0.5}}.Enumerate()
	assert.Equal(t, 0.625, evidence)
	assert.Equal(t, []float64{0.25}, joint)
	assert.Equal(t, 2*0.25+8*0.375, Value(question, []float64{0.25, 0.75, 0.5, 0.5, 2, 8}))
}

func TestRandomFollowsItsSeed(t *testing.T) {
	assert.Equal(t, Random(7), Random(7))
	assert.NotEqual(t, Random(7).String(), Random(11).String())
}
