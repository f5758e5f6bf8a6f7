package disk

import (
	"bytes"
	"encoding/binary"
	"flag"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/circuit"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/proof"
	"pyxlog/gosrc/internal/prop"
	"pyxlog/gosrc/internal/prop/proptest"
)

var update = flag.Bool("update", false, "write the sample file")

const budget = 1 << 20

func newRun(t *testing.T) *core.Run {
	run := core.NewRun(t.Context(), core.NewBudget(budget), 1)
	t.Cleanup(run.End)
	return run
}

// alarm asks for "a and b, or c", or with swapped for "a and b, or not c".
func alarm(swapped prop.Atom) *prop.Question {
	p := &prop.Program{}
	a, b, c, head := p.NewChoice(2), p.NewChoice(3), p.NewChoice(2), p.NewAtom()
	p.Add(head, a.First.Holds(), b.First.Holds())
	p.Add(head, (c.First + swapped).Holds())
	return &prop.Question{Program: p, Asked: []prop.Atom{head}}
}

func certify(t *testing.T, question *prop.Question) *circuit.Certified {
	certified, _, err := circuit.Certify(core.NewRun(t.Context(), core.NewBudget(0), 1), question, proof.Host{})
	require.NoError(t, err)
	return certified
}

func sample(t testing.TB) []byte {
	data, err := os.ReadFile("testdata/version1.circuit")
	require.NoError(t, err)
	return data
}

// sealed gives a file the checksum that a forger would.
func sealed(data []byte) []byte {
	body := slices.Clone(data[:max(len(data)-crc32.Size, 0)])
	return binary.LittleEndian.AppendUint32(body, crc32.Checksum(body, castagnoli))
}

func requireRight(t *testing.T, c *circuit.Circuit) {
	weights := []float64{2, 3, 5, 7, 11, 13, 17, 19, 23}
	values := slices.Clone(weights)
	for i, product := range c.Product {
		sum, all := 0.0, 1.0
		for _, child := range c.Children[c.Starts[i]:c.Starts[i+1]] {
			sum, all = sum+values[child], all*values[child]
		}
		if product {
			sum = all
		}
		values = append(values, sum)
	}
	require.InEpsilon(t, proptest.Value(alarm(0), weights), values[c.Root], 1e-12)
}

func TestTheSampleFileLoads(t *testing.T) {
	run := newRun(t)
	if *update {
		Folder("testdata").Store(run, "version1", certify(t, alarm(0)))
	}
	c, report := Folder("testdata").Load(run, "version1", alarm(0), proof.Host{})
	require.Empty(t, run.Warnings())
	requireRight(t, c)
	require.Positive(t, report.ProofSteps)
}

func TestRandomCircuitsComeBack(t *testing.T) {
	folder, run := Folder(filepath.Join(t.TempDir(), "made", "later")), newRun(t)
	for seed := range uint64(24) {
		question := proptest.Random(seed).Question
		certified := certify(t, question)
		folder.Store(run, "key", certified)
		c, _ := folder.Load(run, "key", question, proof.Host{})
		require.Equal(t, certified.Circuit, c, "seed %d", seed)
	}
	require.Empty(t, run.Warnings())
	require.Zero(t, run.Budget.Used())
	entries, err := os.ReadDir(string(folder))
	require.NoError(t, err)
	require.Len(t, entries, 1)
}

func TestBadFilesAreRefusedWithTheirReason(t *testing.T) {
	good := sample(t)
	with := func(at int, word uint32) []byte {
		data := slices.Clone(good)
		binary.LittleEndian.PutUint32(data[at:], word)
		return data
	}
	var foreign, large bytes.Buffer
	require.NoError(t, encode(&foreign, certify(t, alarm(1))))
	padded := certify(t, alarm(0))
	padded.Proof.Items = make([]proof.Item, budget)
	require.NoError(t, encode(&large, padded))
	for reason, data := range map[string][]byte{
		"does not start":          nil,
		"has version 2":           with(8, 2),
		"its header says":         good[:len(good)-1],
		"out of range":            with(12, 256),
		"checksum":                with(len(good)-8, 99),
		"neither a sum nor":       sealed(with(binary.Size(header{}), 2)),
		"certificate is wrong":    foreign.Bytes(),
		"memory budget of 1 MB":   large.Bytes(),
		"and its header says 171": with(28, 1<<32-1),
	} {
		folder, run := Folder(t.TempDir()), newRun(t)
		require.NoError(t, os.WriteFile(folder.path("key"), data, 0o600))
		c, _ := folder.Load(run, "key", alarm(0), proof.Host{})
		require.Nil(t, c, reason)
		require.Len(t, run.Warnings(), 1, reason)
		require.Contains(t, run.Warnings()[0].Message, reason)
		require.Contains(t, run.Warnings()[0].Message, folder.path("key"))
		require.Zero(t, run.Budget.Used(), reason)
	}
}

func TestAFolderThatCannotBeWrittenIsOneWarning(t *testing.T) {
	folder, run := Folder("testdata/version1.circuit/below"), newRun(t)
	c, _ := folder.Load(run, "key", alarm(0), proof.Host{})
	require.Nil(t, c)
	folder.Store(run, "key", certify(t, alarm(0)))
	folder.Store(run, "other", certify(t, alarm(1)))
	require.Len(t, run.Warnings(), 1)
	require.Contains(t, run.Warnings()[0].Message, "cannot write")
}

// FuzzRead seals what it is given, so that it gets past the checksum to the checker.
func FuzzRead(f *testing.F) {
	good := sample(f)
	f.Add(good)
	for at := 0; at < len(good); at += 3 {
		changed := slices.Clone(good)
		changed[at]++
		f.Add(changed)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		run, data := newRun(t), sealed(data)
		if c, _, err := read(run, bytes.NewReader(data), int64(len(data)), alarm(0), proof.Host{}); err == nil {
			requireRight(t, c)
		} else {
			require.NotContains(t, err.Error(), core.Internal)
		}
		require.Zero(t, run.Budget.Used())
	})
}
