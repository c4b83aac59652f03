package source_test

import (
	"bytes"
	"compress/gzip"
	"io"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/format/source"
	"github.com/fcpd-go/fcpd/internal/testenv"
)

const (
	table    = "u,y\n1,2\n3,4\n"
	mebibyte = 1 << 20
)

func compress(t *testing.T, text string) string {
	t.Helper()
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := io.WriteString(w, text)
	require.NoError(t, err)
	require.NoError(t, w.Close())
	return packed.String()
}

func TestGzipIsKnownByItsContents(t *testing.T) {
	for name, contents := range map[string]string{
		"plain.gz":   table,
		"packed.csv": compress(t, table),
		"joined.gz":  compress(t, table[:5]) + compress(t, table[5:]),
	} {
		data, err := source.ReadFile(testenv.Write(t, t.TempDir(), name, contents), mebibyte)
		require.NoError(t, err, name)
		assert.Equal(t, table, string(data), name)
	}
}

func TestTheLimitHoldsToTheByte(t *testing.T) {
	for name, read := range map[string]func(text string) ([]byte, error){
		"file": func(text string) ([]byte, error) {
			return source.ReadFile(testenv.Write(t, t.TempDir(), "rig.csv", text), mebibyte)
		},
		"stream": func(text string) ([]byte, error) {
			return source.ReadAll(strings.NewReader(text), mebibyte)
		},
		"gzip": func(text string) ([]byte, error) {
			return source.ReadAll(strings.NewReader(compress(t, text)), mebibyte)
		},
	} {
		data, err := read(strings.Repeat("1", mebibyte))
		require.NoError(t, err, name)
		assert.Equal(t, mebibyte, len(data), name)
		_, err = read(strings.Repeat("1", mebibyte+1))
		assert.ErrorContains(t, err, "larger than the limit of 1 MiB", name)
	}
}

func TestDamagedGzipIsRefused(t *testing.T) {
	const signatureBytes, trailerBytes = 2, 8
	packed := []byte(compress(t, table))
	for n := signatureBytes; n < len(packed); n++ {
		_, err := source.ReadAll(bytes.NewReader(packed[:n]), mebibyte)
		require.ErrorContains(t, err, "cut short", "cut after %d bytes", n)
	}
	packed[len(packed)-trailerBytes]++
	_, err := source.ReadAll(bytes.NewReader(packed), mebibyte)
	assert.ErrorIs(t, err, gzip.ErrChecksum)
}

func TestAFailingStreamGivesItsError(t *testing.T) {
	_, err := source.ReadAll(iotest.ErrReader(io.ErrClosedPipe), mebibyte)
	assert.ErrorIs(t, err, io.ErrClosedPipe)
}

func TestErrorsNameThePathOnce(t *testing.T) {
	folder := t.TempDir()
	absent := filepath.Join(folder, "absent.csv")
	for _, path := range []string{folder, absent} {
		_, err := source.ReadFile(path, mebibyte)
		require.Error(t, err)
		assert.Equal(t, 1, strings.Count(err.Error(), path), err)
	}
	_, err := source.ReadFile(absent, mebibyte)
	assert.ErrorIs(t, err, fs.ErrNotExist)
}
