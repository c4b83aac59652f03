package atomicfile

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/testenv"
)

func text(s string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, s)
		return err
	}
}

func TestAFailedWriteLeavesTheOldFileAndNothingElse(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "out")
	require.NoError(t, Write(path, text("old")))
	require.NoError(t, Check(path))
	err := Write(path, func(w io.Writer) error {
		_, _ = w.Write(make([]byte, 1<<20))
		return syscall.ENOSPC
	})
	require.ErrorIs(t, err, syscall.ENOSPC)
	got, err := os.ReadFile(path)
	require.NoError(t, err)
	require.Equal(t, "old", string(got))
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	require.Len(t, entries, 1)

	require.ErrorContains(t, Check(filepath.Join(dir, "absent", "out")), "there is no folder")
	require.Error(t, Check(dir))
}

func TestALinkIsFollowed(t *testing.T) {
	target, link := filepath.Join(t.TempDir(), "target"), filepath.Join(t.TempDir(), "link")
	require.NoError(t, os.WriteFile(target, nil, 0o600))
	if err := os.Symlink(target, link); err != nil {
		t.Skip("no symbolic links here:", err)
	}
	require.NoError(t, Write(link, text("new")))
	info, err := os.Stat(target)
	require.NoError(t, err)
	require.EqualValues(t, 3, info.Size())
	require.EqualValues(t, 0o600, info.Mode().Perm())
}

func TestDanglingLinkIsWrittenThrough(t *testing.T) {
	link := filepath.Join(t.TempDir(), "link")
	require.NoError(t, os.Symlink("target", link))
	require.NoError(t, Write(link, func(w io.Writer) error { _, err := io.WriteString(w, "new"); return err }))
	assert.Equal(t, "new", testenv.Read(t, filepath.Join(filepath.Dir(link), "target")))
}

func TestOpenDescriptorIsAppendedTo(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("descriptors have these names on Linux")
	}
	path := testenv.Write(t, t.TempDir(), "log", "old ")
	log, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	require.NoError(t, err)
	defer log.Close()
	require.NoError(t, Write(fmt.Sprint("/dev/fd/", log.Fd()), func(w io.Writer) error { _, err := io.WriteString(w, "new"); return err }))
	assert.Equal(t, "old new", testenv.Read(t, path))
}
