package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/entihub/entihub/internal/policyfile"
)

// standardStream is the file name that stands for standard input or output.
const standardStream = "-"

func displayName(path string) string {
	if path == standardStream {
		return "<stdin>"
	}
	return path
}

// checkOneStandardInput refuses to read it twice, which would find the second file empty.
func checkOneStandardInput(paths ...string) error {
	if first := slices.Index(paths, standardStream); first >= 0 && slices.Contains(paths[first+1:], standardStream) {
		return usagef("only one of the files can be standard input")
	}
	return nil
}

// readInput returns a file's bytes as they are.
func (in *invocation) readInput(ctx context.Context, path string) ([]byte, error) {
	return unlessInterrupted(ctx, func() ([]byte, error) { return readBounded(path, in.process.Stdin) })
}

// unlessInterrupted gives up on a read when ctx ends, as a terminal or a pipe can stay open.
func unlessInterrupted(ctx context.Context, read func() ([]byte, error)) ([]byte, error) {
	var data []byte
	done := make(chan error, 1)
	go func() {
		var err error
		data, err = read()
		done <- err
	}()
	select {
	case err := <-done:
		return data, err
	case <-ctx.Done():
		return nil, errInterrupted
	}
}

func readBounded(path string, stdin io.Reader) ([]byte, error) {
	source := stdin
	if path != standardStream {
		file, err := os.Open(path)
		if err != nil {
			return nil, readFailure(path, err)
		}
		defer func() { _ = file.Close() }()
		source = file
	}
	data, err := io.ReadAll(io.LimitReader(source, policyfile.MaxSize+1))
	if err != nil {
		return nil, readFailure(path, err)
	}
	if len(data) > policyfile.MaxSize {
		return nil, fmt.Errorf("%s is larger than the limit of %d MiB: split it by domain, "+
			"and import each part with --domain", displayName(path), policyfile.MaxSize>>20)
	}
	return data, nil
}

func readFailure(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot read %s: %w", displayName(path), err)
}

// checkNotOverwritten refuses to write a report over the file that it is about.
func checkNotOverwritten(inputs []string, outputs ...string) error {
	for _, input := range inputs {
		read, _ := os.Stat(input)
		for _, output := range outputs {
			if written, _ := os.Stat(output); os.SameFile(read, written) {
				return usagef("%s is read by this command, and would be overwritten: name another file", output)
			}
		}
	}
	return nil
}
