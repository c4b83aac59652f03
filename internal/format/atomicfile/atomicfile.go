// Package atomicfile writes files whole or not at all.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
)

// Write replaces the file at path by what write produces. If anything fails,
// the file stays as it was. A link is followed, an existing file keeps its
// permissions, a device or a pipe is written directly, and an open descriptor is appended to.
func Write(path string, write func(io.Writer) error) error {
	if err := replace(path, write); err != nil {
		return describe(path, err)
	}
	return nil
}

// Check returns the error that Write would meet in creating the file, so that
// a long computation need not run first.
func Check(path string) error {
	errDryRun := errors.New("dry run")
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return nil
	}
	if err := replace(path, func(io.Writer) error { return errDryRun }); !errors.Is(err, errDryRun) {
		return describe(path, err)
	}
	return nil
}

// describe names the user's path in place of the temporary one.
func describe(path string, err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	}
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("cannot write %s: there is no folder %s", path, filepath.Dir(path))
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}

// descriptor matches the names of files that the process has open already.
var descriptor = regexp.MustCompile(`^/(dev/(stdout|stderr|fd/\d+)|proc/[^/]+/fd/\d+)$`)

// follow returns where a chain of links ends, even if nothing is there yet.
func follow(path string) string {
	const mostLinks = 40
	for range mostLinks {
		target, err := os.Readlink(path)
		if err != nil || descriptor.MatchString(path) {
			break
		}
		if folder, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil && !filepath.IsAbs(target) {
			target = filepath.Join(folder, target)
		}
		path = target
	}
	return path
}

func replace(path string, write func(io.Writer) error) error {
	path = follow(path)
	if descriptor.MatchString(path) {
		f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
		if err != nil {
			return err
		}
		return closeAfter(f, fill(f, write))
	}
	old, statErr := os.Stat(path)
	if statErr != nil && !errors.Is(statErr, fs.ErrNotExist) {
		return statErr
	}
	if statErr == nil {
		// Renaming would replace a read-only file, so first ask to write to it.
		f, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		if !old.Mode().IsRegular() {
			return closeAfter(f, fill(f, write))
		}
		if err := f.Close(); err != nil {
			return err
		}
	}
	temp := filepath.Join(filepath.Dir(path), ".fcpd-"+rand.Text()+".tmp")
	f, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if statErr == nil {
		// Some file systems have no permissions, which is no reason to fail.
		_ = f.Chmod(old.Mode().Perm())
	}
	err = fill(f, write)
	if err == nil {
		err = f.Sync()
	}
	err = closeAfter(f, err)
	if err == nil {
		err = os.Rename(temp, path)
	}
	if err != nil {
		_ = os.Remove(temp)
	}
	return err
}

func fill(f *os.File, write func(io.Writer) error) error {
	w := bufio.NewWriterSize(f, 1<<16)
	if err := write(w); err != nil {
		return err
	}
	return w.Flush()
}

func closeAfter(f *os.File, err error) error {
	if closeErr := f.Close(); err == nil {
		return closeErr
	}
	return err
}
