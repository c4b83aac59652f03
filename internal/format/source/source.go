// Package source turns files into bytes and bytes into UTF-8 text, for every
// reader in the project.
package source

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// ReadFile returns the contents of a file, decompressed if they are gzip.
func ReadFile(path string, most int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, Describe(path, err)
	}
	defer f.Close()
	data, err := ReadAll(f, most)
	if err != nil {
		return nil, Describe(path, err)
	}
	return data, nil
}

// ReadAll returns up to most bytes from r, decompressed if they are gzip.
func ReadAll(r io.Reader, most int64) ([]byte, error) {
	var size int64
	if f, ok := r.(*os.File); ok {
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
			size = info.Size()
		}
	}
	if size > most {
		return nil, tooLarge(most)
	}
	buf := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
	if n, err := buf.ReadFrom(io.LimitReader(r, most+1)); err != nil {
		return nil, err
	} else if n > most {
		return nil, tooLarge(most)
	}
	if !bytes.HasPrefix(buf.Bytes(), []byte{0x1f, 0x8b}) {
		return buf.Bytes(), nil
	}
	data, err := Inflate(func() (io.Reader, error) { return gzip.NewReader(bytes.NewReader(buf.Bytes())) }, most)
	if err != nil {
		return nil, fmt.Errorf("gzip: %w", err)
	}
	return data, nil
}

// Inflate returns up to most bytes from a decompressor. It runs it twice, first
// to measure, so that too much data is refused before any of it is held.
func Inflate(open func() (io.Reader, error), most int64) ([]byte, error) {
	r, err := open()
	if err != nil {
		return nil, damaged(err)
	}
	size, err := io.Copy(io.Discard, io.LimitReader(r, most+1))
	if err != nil {
		return nil, damaged(err)
	}
	if size > most {
		return nil, fmt.Errorf("decompressed, %w", tooLarge(most))
	}
	r, err = open()
	if err != nil {
		return nil, damaged(err)
	}
	data := make([]byte, size)
	if _, err := io.ReadFull(r, data); err != nil {
		return nil, damaged(err)
	}
	return data, nil
}

func damaged(err error) error {
	return fmt.Errorf("the compressed data is damaged or cut short (%w)", err)
}

func tooLarge(most int64) error {
	return fmt.Errorf("it is larger than the limit of %d MiB", most>>20)
}

// Describe puts the path before an error, once.
func Describe(path string, err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	}
	return fmt.Errorf("%s: %w", path, err)
}
