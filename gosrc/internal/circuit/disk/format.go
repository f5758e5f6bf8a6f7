package disk

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
	"unsafe"

	"pyxlog/gosrc/internal/circuit"
	"pyxlog/gosrc/internal/circuit/flat"
	"pyxlog/gosrc/internal/circuit/formula"
	"pyxlog/gosrc/internal/proof"
)

// A file is a header, the arrays in the order of arraysOf, and the CRC-32C of all that.
// Numbers are little-endian, as they are in memory on every supported machine.
//
// The version must rise when the layout changes, and should when package formula builds
// other formulas than before: old proofs then fail, and the version gives the better reason.
const (
	magic   = "XLOGCIRC"
	version = 1
)

type header struct {
	Magic     [len(magic)]byte
	Version   uint32
	Unfolding uint32
	Slots     int32
	Root      proof.Node
	Lengths   [8]uint32
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// array is a slice of plain numbers, seen as bytes.
type array struct {
	width  int64
	bytes  func() []byte
	resize func(length int)
}

func arrayOf[T any](items *[]T) array {
	width := int(unsafe.Sizeof(*new(T)))
	return array{
		width: int64(width),
		bytes: func() []byte {
			return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(*items))), width*len(*items))
		},
		resize: func(length int) { *items = make([]T, length) },
	}
}

func arraysOf(certified *circuit.Certified) [8]array {
	c, p := certified.Circuit, certified.Proof
	return [...]array{
		arrayOf(&c.Product), arrayOf(&c.Starts), arrayOf(&c.Children), arrayOf(&c.Levels),
		arrayOf(&p.Claims), arrayOf(&p.Items), arrayOf(&p.Ops), arrayOf(&p.Order),
	}
}

func encode(w io.Writer, certified *circuit.Certified) error {
	h := header{
		Magic: [len(magic)]byte([]byte(magic)), Version: version, Unfolding: uint32(certified.Unfolding),
		Slots: int32(certified.Circuit.Slots), Root: certified.Circuit.Root,
	}
	arrays := arraysOf(certified)
	for i, each := range arrays {
		h.Lengths[i] = uint32(int64(len(each.bytes())) / each.width)
	}
	sum := crc32.New(castagnoli)
	summed := io.MultiWriter(w, sum)
	if err := binary.Write(summed, binary.LittleEndian, h); err != nil {
		return err
	}
	for _, each := range arrays {
		if _, err := summed.Write(each.bytes()); err != nil {
			return err
		}
	}
	return binary.Write(w, binary.LittleEndian, sum.Sum32())
}

// decode reads a file of some size. It allocates no more than that size, which it charges first,
// and so throws past the budget. What it returns may still be any circuit and any proof.
func decode(account *flat.Account, r io.Reader, size int64) (*circuit.Certified, error) {
	sum := crc32.New(castagnoli)
	summed := io.TeeReader(r, sum)
	var h header
	if err := binary.Read(summed, binary.LittleEndian, &h); err != nil || string(h.Magic[:]) != magic {
		return nil, errors.New("it does not start as a circuit does")
	}
	certified := &circuit.Certified{
		Circuit: &circuit.Circuit{Slots: int(h.Slots), Root: h.Root}, Proof: &proof.Proof{}, Unfolding: formula.Unfolding(h.Unfolding),
	}
	arrays := arraysOf(certified)
	if err := h.check(arrays, size); err != nil {
		return nil, err
	}
	account.Charge(size)
	for i, each := range arrays {
		account.Run.Poll()
		each.resize(int(h.Lengths[i]))
		if _, err := io.ReadFull(summed, each.bytes()); err != nil {
			return nil, err
		}
	}
	var stated uint32
	if err := binary.Read(r, binary.LittleEndian, &stated); err != nil || stated != sum.Sum32() {
		return nil, errors.New("its checksum is wrong")
	}
	if slices.ContainsFunc(arrays[0].bytes(), func(b byte) bool { return b > 1 }) {
		return nil, errors.New("a node is neither a sum nor a product")
	}
	return certified, nil
}

func (h *header) check(arrays [8]array, size int64) error {
	stated := int64(binary.Size(h) + crc32.Size)
	for i, each := range arrays {
		stated += int64(h.Lengths[i]) * each.width
	}
	switch {
	case h.Version != version:
		return fmt.Errorf("it has version %d, and this release reads %d", h.Version, version)
	case stated != size:
		return fmt.Errorf("it has %d bytes, and its header says %d", size, stated)
	case h.Unfolding > uint32(formula.Rounds) || slices.Max(h.Lengths[:]) > flat.MaxLen:
		return errors.New("its header is out of range")
	}
	return nil
}
