package core

import (
	"errors"
	"io"
	"time"

	"pyxlog/gosrc/internal/core/pages"
)

// readBytes is the most that is read between two polls.
const readBytes = 4 << 20

// ReadAll reads r to its end, expecting so many bytes. What it returns is charged to the run, by its capacity.
func ReadAll(run *Run, r io.Reader, expected int) ([]byte, error) {
	var data []byte
	for {
		if run.Poll(); len(data) == cap(data) {
			size := max(expected+512, 2*cap(data))
			run.Charge(int64(size))
			larger := append(pages.MakeDirty[byte](size)[:0], data...)
			run.Release(int64(cap(data)))
			data = larger
		}
		n, err := r.Read(data[len(data):min(len(data)+readBytes, cap(data))])
		if data = data[:len(data)+n]; errors.Is(err, io.EOF) {
			return data, nil
		} else if err != nil {
			return nil, err
		}
	}
}

// ReadStream is ReadAll for a reader that may block. If the run stops, one Read may still be under way.
func ReadStream(run *Run, r io.Reader) ([]byte, error) { return ReadAll(run, awaitedReader{run, r}, 0) }

type awaitedReader struct {
	run *Run
	io.Reader
}

func (a awaitedReader) Read(data []byte) (int, error) {
	return Await(a.run, func() (int, error) { return a.Reader.Read(data) })
}

// Await returns the result of work that may block without polling, as opening or reading a pipe
// does. If the run must stop first it throws, and the work ends unheeded.
func Await[T any](run *Run, work func() (T, error)) (T, error) {
	var (
		result T
		err    error
		done   = make(chan struct{})
	)
	go func() {
		defer close(done)
		defer Catch(&err)
		result, err = work()
	}()
	ticker := time.NewTicker(20 * time.Millisecond)
	defer ticker.Stop()
	for {
		select {
		case <-done:
			return result, err
		case <-ticker.C:
			run.Poll()
		}
	}
}
