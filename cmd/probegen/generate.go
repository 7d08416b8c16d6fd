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
	payloadsPath := flags.String("payloads", "", "")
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
	services, skipped, servicesErr := loadServices(*servicesPath)
	payloads, payloadsErr := loadPayloads(*payloadsPath)
	for _, warning := range append(warnings, skipped...) {
		fmt.Fprintln(stderr, warning)
	}
	if err := errors.Join(probesErr, servicesErr, payloadsErr); err != nil {
		fmt.Fprintln(stderr, err)
		return errReported
	}
	probes.Payloads = payloads
	return emit.Write(*dir, *packageName, probes, services)
}

func loadServices(path string) (*table.Services, []compile.Diagnostic, error) {
	if path == "" {
		return nil, nil, nil
	}
	file, err := compile.ReadFile(path)
	if err != nil {
		return nil, nil, err
	}
	return compile.PortTable(file)
}

func loadPayloads(path string) ([]table.Payload, error) {
	if path == "" {
		return nil, nil
	}
	file, err := compile.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return compile.Payloads(file)
}
