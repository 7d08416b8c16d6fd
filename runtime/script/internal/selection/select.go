package selection

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const extension = ".nse"

// Name returns the name of the script in a file.
func Name(path string) string {
	return strings.TrimSuffix(filepath.Base(path), extension)
}

// Choice is a selected script.
type Choice struct {
	Path   string
	Named  bool // by its name, a wildcard or its path, rather than by category or folder
	Forced bool // it runs whatever its rules say
}

// Catalog is what a list selects from.
type Catalog struct {
	Entries []Entry
	// Find returns the path of a file or folder below a scripts folder.
	Find func(name string) (path string, ok bool)
	Warn func(message string)
}

// Select returns the scripts that a comma-separated list picks, each once.
func (c Catalog) Select(list string) ([]Choice, error) {
	var choices []Choice
	for item := range strings.SplitSeq(list, ",") {
		item, forced := strings.CutPrefix(strings.TrimSpace(item), "+")
		if item = strings.TrimSpace(item); item == "" {
			continue
		}
		picked, err := c.selectItem(item)
		if err != nil {
			return nil, err
		}
		for _, choice := range picked {
			choice.Forced = forced
			if choices, err = merge(choices, choice); err != nil {
				return nil, err
			}
		}
	}
	if strings.Trim(list, ",+ \t\r\n") == "" {
		return nil, fmt.Errorf("the list of scripts %q is empty", list)
	}
	return choices, nil
}

func merge(choices []Choice, choice Choice) ([]Choice, error) {
	name := Name(choice.Path)
	at := slices.IndexFunc(choices, func(c Choice) bool { return Name(c.Path) == name })
	if at < 0 {
		return append(choices, choice), nil
	}
	earlier := &choices[at]
	if !sameFile(earlier.Path, choice.Path) {
		return nil, fmt.Errorf("two scripts are called %s: %s and %s", name, earlier.Path, choice.Path)
	}
	earlier.Named = earlier.Named || choice.Named
	earlier.Forced = earlier.Forced || choice.Forced
	return choices, nil
}

func sameFile(a, b string) bool {
	if a == b {
		return true
	}
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

func (c Catalog) selectItem(item string) ([]Choice, error) {
	e, syntaxErr := parseExpr(item)
	if syntaxErr == nil {
		if choices, matched := c.selectEntries(e); matched {
			return choices, nil
		}
	}
	for _, name := range []string{item, item + extension} {
		if path, ok := c.locate(name); ok {
			return selectPath(item, path)
		}
	}
	switch {
	case syntaxErr != nil:
		return nil, fmt.Errorf("%q is neither a file nor a valid expression: %w", item, syntaxErr)
	case strings.EqualFold(item, "version"):
		// Version detection is complete without scripts, so it may have none.
		return nil, nil
	}
	return nil, fmt.Errorf("%q matches no script, category, file or folder", item)
}

func (c Catalog) selectEntries(e *expr) (choices []Choice, matched bool) {
	for _, entry := range c.Entries {
		selected, named := e.eval(entry)
		if !selected {
			continue
		}
		matched = true
		if path, ok := c.Find(entry.File); ok {
			choices = append(choices, Choice{Path: path, Named: named})
		} else {
			c.Warn(fmt.Sprintf("script.db lists %s, which does not exist", entry.File))
		}
	}
	return choices, matched
}

func (c Catalog) locate(name string) (path string, ok bool) {
	if !filepath.IsAbs(name) {
		if path, ok := c.Find(name); ok {
			return path, true
		}
	}
	_, err := os.Stat(name)
	return name, err == nil
}

func selectPath(item, path string) ([]Choice, error) {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return []Choice{{Path: path, Named: true}}, nil
	}
	// The slash keeps a mistyped name from running a whole folder.
	if !os.IsPathSeparator(item[len(item)-1]) {
		return nil, fmt.Errorf("%q is a folder: write %q to run all its scripts", item, item+"/")
	}
	files, err := os.ReadDir(path)
	if err != nil {
		return nil, err
	}
	var choices []Choice
	for _, file := range files {
		if !file.IsDir() && strings.HasSuffix(file.Name(), extension) {
			choices = append(choices, Choice{Path: filepath.Join(path, file.Name())})
		}
	}
	if len(choices) == 0 {
		return nil, fmt.Errorf("the folder %s holds no %s file", path, extension)
	}
	return choices, nil
}
