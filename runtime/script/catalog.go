package script

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/svprobe/svprobe/runtime/script/internal/bundled"
	"github.com/svprobe/svprobe/runtime/script/internal/selection"
)

const scriptsFolder = "scripts/"

// catalog returns what a list of scripts selects from. With a script.db, the
// bundled scripts can be picked only by name, so categories mean what they do
// to Nmap.
func (e *Engine) catalog(ctx context.Context) selection.Catalog {
	entries, indexed := e.readIndex()
	find := func(name string) (string, bool) {
		if file, ok := e.options.Search.Find(scriptsFolder + name); ok {
			return file.Path, true
		}
		if _, err := os.Stat(name); err == nil && indexed {
			return "", false // the user's own file comes before a bundled one
		}
		return bundled.Find(scriptsFolder + name)
	}
	if !indexed {
		entries = e.buildIndex(ctx, find)
	}
	return selection.Catalog{Entries: entries, Find: find, Warn: e.log.print}
}

func (e *Engine) readIndex() (entries []selection.Entry, ok bool) {
	file, ok := e.options.Search.Find(scriptsFolder + "script.db")
	if !ok {
		return nil, false
	}
	text, err := readText(file.Path)
	if err == nil {
		if entries, err = selection.ParseIndex(text); err != nil {
			err = fmt.Errorf("%s: %w", file.Path, err)
		}
	}
	if err != nil {
		e.log.printf("%v; reading every script instead", err)
	}
	return entries, err == nil
}

// buildIndex loads the first scripts folder and the bundled scripts to learn
// their categories. A script that does not load is listed with none, so it is
// an error only to those who ask for it.
func (e *Engine) buildIndex(ctx context.Context, find func(string) (string, bool)) []selection.Entry {
	names := bundled.Scripts()
	if folder, ok := e.options.Search.Find(scriptsFolder); ok {
		files, _ := os.ReadDir(folder.Path)
		for _, file := range files {
			if !file.IsDir() && strings.HasSuffix(file.Name(), ".nse") {
				names = append(names, file.Name())
			}
		}
	}
	slices.Sort(names)
	var entries []selection.Entry
	for _, name := range slices.Compact(names) {
		entry := selection.Entry{File: name}
		path, _ := find(name)
		if s, err := e.loadScript(ctx, selection.Choice{Path: path}); err == nil {
			entry.Categories = s.Categories
		} else {
			e.log.printf("script %s is in no category: %v", selection.Name(name), err)
		}
		entries = append(entries, entry)
	}
	return entries
}
