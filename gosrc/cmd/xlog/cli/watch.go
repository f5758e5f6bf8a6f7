package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/spf13/cobra"
)

// watchInterval is how often files are looked at. Polling also sees editors that replace
// a file, files that do not exist yet, and network drives.
const watchInterval = 100 * time.Millisecond

func newWatchCommand() *cobra.Command {
	var (
		engine   engineFlags
		output   outputFlags
		sampling samplingFlags
	)
	cmd := &cobra.Command{
		Use:   "watch FILE",
		Short: "Answer a program's queries again whenever it, a module or an input changes",
		Long: `Acts as xlog run, or as xlog prob if the program is probabilistic, after each change.
A change abandons a run that is still going. Ctrl-C ends the watch.`,
		Example:           `  xlog watch reach.xlog --input edge=roads.csv`,
		Args:              oneFile("program"),
		ValidArgsFunction: programFiles,
		RunE: func(cmd *cobra.Command, args []string) error {
			if args[0] == "-" || engine.readsStandardInput() {
				return errors.New("standard input cannot be watched")
			}
			if engine.factsDir != "" && output.dir != "" && filepath.Clean(engine.factsDir) == filepath.Clean(output.dir) {
				return errors.New("answers written to --facts-dir would start the next run; use another --output-dir")
			}
			ctx, stop := interruptible(cmd.Context())
			defer stop()
			for ctx.Err() == nil {
				engine.watchOnce(ctx, cmd, args[0], func(j *job) error { return j.answer(&sampling, &output) })
			}
			return nil
		},
	}
	engine.register(cmd)
	output.register(cmd)
	sampling.register(cmd, &engine)
	return cmd
}

// watchOnce answers the program, and returns when one of its files changes or the watch ends.
func (f *engineFlags) watchOnce(watch context.Context, cmd *cobra.Command, path string, do func(*job) error) {
	files := &fileStamps{stamps: map[string]fileStamp{}}
	found, _ := f.folderInputs() // compiling reports the error
	for _, input := range append(found, f.inputs...) {
		files.add(input.Path)
	}
	files.add(path)
	files.add(f.factsDir) // a folder changes when it gains a file
	ctx, cancel := context.WithCancel(watch)
	defer cancel()
	go func() {
		files.awaitChange(ctx)
		cancel()
	}()
	if terminal(cmd.OutOrStdout()) != nil {
		fmt.Fprint(cmd.OutOrStdout(), clearScreen)
	}
	cmd.SetContext(ctx)
	f.options.Looking = files.add
	if err := f.withFile(cmd, path, do); ctx.Err() == nil {
		if err != nil {
			fmt.Fprintln(cmd.ErrOrStderr(), err)
		}
		fmt.Fprintf(cmd.ErrOrStderr(), "[%s] watching %s; Ctrl-C to stop\n", time.Now().Format(time.TimeOnly), path)
	}
	<-ctx.Done()
}

const clearScreen = "\x1b[H\x1b[2J"

// fileStamp is zero for a file that does not exist.
type fileStamp struct{ size, modified int64 }

func stampOf(path string) fileStamp {
	info, err := os.Stat(path)
	if err != nil {
		return fileStamp{}
	}
	return fileStamp{info.Size(), info.ModTime().UnixNano()}
}

// fileStamps remembers files as they were before they were read.
type fileStamps struct {
	mu     sync.Mutex
	stamps map[string]fileStamp
}

func (f *fileStamps) add(path string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if _, known := f.stamps[path]; !known {
		f.stamps[path] = stampOf(path)
	}
}

// refresh reports whether any file changed since it was last looked at.
func (f *fileStamps) refresh() (changed bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for path, old := range f.stamps {
		f.stamps[path] = stampOf(path)
		changed = changed || f.stamps[path] != old
	}
	return changed
}

// awaitChange returns once files have changed and then kept still, so that none is read half written.
func (f *fileStamps) awaitChange(ctx context.Context) {
	ticker := time.NewTicker(watchInterval)
	defer ticker.Stop()
	for changed := false; ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if f.refresh() {
			changed = true
		} else if changed {
			return
		}
	}
}
