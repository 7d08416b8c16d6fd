package script

import (
	"fmt"
	"io"
	"os"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/scriptargs"
	"github.com/svprobe/svprobe/runtime/textfile"
)

// maxTextFile bounds a file of arguments, a script.db, and a script.
const maxTextFile = 16 << 20

// readArgs returns nmap.registry.args.
func readArgs(path, text string) (*lua.Table, error) {
	var fields []scriptargs.Field
	if path != "" {
		content, err := readText(path)
		if err != nil {
			return nil, err
		}
		if fields, err = scriptargs.Parse(content); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	later, err := scriptargs.Parse(text)
	if err != nil {
		return nil, fmt.Errorf("script arguments: %w", err)
	}
	return argsTable(append(fields, later...)), nil
}

func argsTable(fields []scriptargs.Field) *lua.Table {
	args := lua.NewTable()
	for _, field := range fields {
		value := lua.String(field.Text)
		if field.IsTable {
			value = argsTable(field.Fields).Value()
		}
		if field.HasKey {
			args.SetString(field.Key, value)
		} else {
			args.Append(value)
		}
	}
	return args
}

// readText reads a file in any of the encodings that editors write.
func readText(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(textfile.NewReader(file), maxTextFile+1))
	if len(text) > maxTextFile {
		return "", fmt.Errorf("%s is larger than %d MB", path, maxTextFile>>20)
	}
	return string(text), err
}
