package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/pflag"

	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/gen/emit"
	"github.com/svprobe/svprobe/runtime/table"
)

func generate(args []string, stderr io.Writer) error {
	flags := pflag.NewFlagSet("probegen", pflag.ContinueOnError)
	packageName := flags.String("package", "", "")
	dir := flags.String("out", "", "")
	servicesPath := flags.String("services", "", "")
	paths, err := parse(flags, args, 1, "name a probe file")
	if err != nil {
		return err
	}
	if *packageName == "" || *dir == "" {
		return usageError{errors.New("--package and --out are needed")}
	}
	files, err := readFiles(paths)
	if err != nil {
		return err
	}
	probes, warnings, probesErr := compile.Probes(files...)
	for _, warning := range warnings {
		fmt.Fprintln(stderr, warning)
	}
	services, servicesErr := loadServices(*servicesPath)
	if err := errors.Join(probesErr, servicesErr); err != nil {
		fmt.Fprintln(stderr, err)
		return errReported
	}
	return emit.Write(*dir, *packageName, probes, services)
}

func loadServices(path string) (*table.Services, error) {
	if path == "" {
		return nil, nil
	}
	file, err := compile.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return compile.Services(file)
}
