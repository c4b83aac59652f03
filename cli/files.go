package cli

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/format/atomicfile"
	"github.com/fcpd-go/fcpd/internal/format/source"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/model"
)

const (
	// stream is the path that stands for standard input or output.
	stream     = "-"
	streamName = "standard input"
)

func isStdout(path string) bool {
	return slices.Contains([]string{stream, "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"}, path)
}

func outFlag(path *string, help string) []cli.Flag {
	return []cli.Flag{option("out,o", "`FILE` "+help+"; - is standard output", path, parseText)}
}

// interruptible returns as soon as ctx ends, even if read waits for input that never comes.
func interruptible[T any](ctx context.Context, read func() (T, error)) (T, error) {
	var result, none T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = read()
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
		return none, ctx.Err()
	}
}

// open reads a path with fromFile, or standard input with fromStream.
func open[T any](ctx context.Context, s *invocation, path string, fromFile func() (T, error),
	fromStream func(io.Reader) (T, error)) (T, error) {
	return interruptible(ctx, func() (result T, err error) {
		if path != stream {
			return fromFile()
		}
		if s.piped == nil {
			s.piped, err = source.ReadAll(s.stdin, limit.FileBytes)
			if err != nil {
				return result, source.Describe(streamName, err)
			}
		}
		return fromStream(bytes.NewReader(s.piped))
	})
}

func (s *invocation) loadModel(ctx context.Context, path string) (*model.Model, error) {
	return open(ctx, s, path, func() (*model.Model, error) {
		return model.Load(path)
	}, func(r io.Reader) (*model.Model, error) {
		m, err := model.Read(r)
		if err != nil {
			err = source.Describe(streamName, err)
		}
		return m, err
	})
}

// protect keeps the outputs of this run from replacing the given inputs.
func (s *invocation) protect(paths ...string) {
	for _, path := range paths {
		for _, name := range datasets.Files(path) {
			info, err := os.Stat(name)
			if f, ok := s.stdin.(*os.File); ok && path == stream {
				info, err = f.Stat()
			}
			if err == nil && info.Mode().IsRegular() {
				s.read = append(s.read, info)
			}
		}
	}
}

// claim checks, before any long work, that each output can be written and replaces no input. Empty paths are skipped.
func (s *invocation) claim(paths ...string) error {
	for _, path := range paths {
		if path == "" {
			continue
		}
		whole := absolute(path)
		if slices.Contains(s.claimed, whole) {
			return usage(path + " is named for two outputs")
		}
		s.claimed = append(s.claimed, whole)
		if isStdout(path) {
			s.stdoutTaken = true
			continue
		}
		if info, err := os.Stat(path); err == nil && slices.ContainsFunc(s.read, func(in os.FileInfo) bool {
			return os.SameFile(in, info)
		}) {
			return usage(fmt.Sprintf("%s is an input of this command, and would be overwritten; name another output",
				path))
		}
		if err := atomicfile.Check(path); err != nil {
			return err
		}
	}
	return nil
}

// absolute returns the name by which two paths are compared. No path gives no name, and not the working folder.
func absolute(path string) string {
	if path == "" {
		return ""
	}
	whole, _ := filepath.Abs(path)
	return whole
}

// claimModel is claim for the model that a command must write.
func (s *invocation) claimModel(path string) error {
	if path == "" {
		return usage("-o is missing: it names the model file to write")
	}
	return s.claim(path)
}

// claimText is claim for an output that is printed if it has no path. It stays empty if the JSON result is to hold it.
func (s *invocation) claimText(path *string, inputs ...string) error {
	s.protect(inputs...)
	if *path == "" && !s.json {
		*path = stream
	}
	return s.claim(*path)
}

// guarded is a writer that fails once its context ends.
type guarded struct {
	io.Writer
	err func() error
}

func (g guarded) Write(p []byte) (int, error) {
	if err := g.err(); err != nil {
		return 0, err
	}
	return g.Writer.Write(p)
}

// write replaces a claimed file, whole or not at all.
func (s *invocation) write(ctx context.Context, path string, write func(io.Writer) error) error {
	s.terminal.endProgress()
	if isStdout(path) {
		return write(guarded{s.stdout, ctx.Err})
	}
	return atomicfile.Write(path, func(w io.Writer) error { return write(guarded{w, ctx.Err}) })
}
