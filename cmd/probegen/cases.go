package main

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/pflag"

	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/gen/workbench"
	"github.com/svprobe/svprobe/runtime/match"
)

func test(args []string, stdout io.Writer) error {
	flags := pflag.NewFlagSet("test", pflag.ContinueOnError)
	strict := flags.Bool("strict", false, "")
	bases := flags.StringArray("base", nil, "")
	paths, err := parse(flags, args, 2, "name a probe file, then its test cases")
	if err != nil {
		return err
	}
	files, err := readFiles(append(*bases, paths[0]))
	if err != nil {
		return err
	}
	t, _, err := compile.Probes(files...)
	if err != nil {
		return err
	}
	matcher, err := match.New(t)
	if err != nil {
		return err
	}
	tester, passed, failed := workbench.NewTester(matcher), 0, 0
	err = eachInput(paths[1:], func(path string, r io.Reader) error {
		count, failures, err := tester.Run(r)
		for _, f := range failures {
			fmt.Fprintf(stdout, "%s:%d: %s\n", path, f.Line, f.Cause)
		}
		passed, failed = passed+count, failed+len(failures)
		return err
	})
	if err != nil {
		return err
	}
	if passed+failed == 0 {
		return fmt.Errorf("there is no test case in %s", strings.Join(paths[1:], ", "))
	}
	unreached := listUnreached(stdout, tester, files[len(files)-1])
	fmt.Fprintf(stdout, "%d passed, %d failed, %s unreached\n", passed, failed, counted(unreached, "signature"))
	if failed > 0 || *strict && unreached > 0 {
		return errReported
	}
	return nil
}

func listUnreached(stdout io.Writer, tester *workbench.Tester, file compile.File) (count int) {
	lines := file.Lines()
	for _, at := range tester.Unreached() {
		if at.File == file.Name {
			fmt.Fprintf(stdout, "%s:%d: no case reaches: %.100s\n", at.File, at.Line, printable(lines[at.Line-1]))
			count++
		}
	}
	return count
}

// eachInput reads the named files, and the .jsonl files under the named folders.
func eachInput(paths []string, read func(path string, r io.Reader) error) error {
	for _, root := range paths {
		info, err := os.Stat(root)
		if err != nil {
			return err
		}
		if !info.IsDir() {
			err = readInput(root, read)
		} else {
			err = fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
				if err != nil || entry.IsDir() || !strings.EqualFold(filepath.Ext(name), ".jsonl") {
					return err
				}
				return readInput(filepath.Join(root, name), read)
			})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func readInput(path string, read func(path string, r io.Reader) error) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	if err := read(path, f); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}
