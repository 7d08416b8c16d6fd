package script

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/nmaplib"
	"github.com/svprobe/svprobe/runtime/script/internal/selection"
)

// rule is the name of a function that decides whether a script's action runs.
type rule string

const (
	preRule  rule = "prerule"
	hostRule rule = "hostrule"
	portRule rule = "portrule"
	postRule rule = "postrule"
)

type script struct {
	Info
	named, forced bool
	chunk         *lua.Chunk
	rules         []rule
	skipLogged    bool
}

// skipError says why a sound script cannot run.
type skipError string

func (e skipError) Error() string { return string(e) }

// asSkip returns the skipError behind the error of a job, if there is one.
func asSkip(job *nmaplib.Job, err error) error {
	if err != nil && job.SkipReason != "" && strings.Contains(err.Error(), job.SkipReason) {
		return skipError(job.SkipReason)
	}
	return err
}

func (e *Engine) logSkip(s *script, reason error) {
	if !s.skipLogged {
		s.skipLogged = true
		e.log.printf("script %s is skipped: %v", s.Name, reason)
	}
}

func (e *Engine) loadSelection(ctx context.Context) error {
	choices, err := e.catalog(ctx).Select(e.options.Scripts)
	if err != nil {
		return err
	}
	var scripts []*script
	dependencies := map[string][]string{}
	for _, choice := range choices {
		s, err := e.loadScript(ctx, choice)
		if _, skipped := errors.AsType[skipError](err); skipped {
			e.logSkip(s, err)
		} else if err != nil {
			return fmt.Errorf("script %s: %w", s.Name, err)
		} else {
			scripts, dependencies[s.Name] = append(scripts, s), s.Dependencies
		}
	}
	levels, err := selection.Runlevels(dependencies)
	if err != nil {
		return err
	}
	slices.SortFunc(scripts, func(a, b *script) int { return cmp.Compare(a.Name, b.Name) })
	for _, s := range scripts {
		level := levels[s.Name]
		for len(e.levels) < level {
			e.levels = append(e.levels, nil)
		}
		e.levels[level-1] = append(e.levels[level-1], s)
	}
	return nil
}

// loadScript returns a script that has its name even if there is an error.
func (e *Engine) loadScript(ctx context.Context, choice selection.Choice) (s *script, err error) {
	s = &script{Info: Info{Name: selection.Name(choice.Path), Path: choice.Path}, named: choice.Named, forced: choice.Forced}
	if s.chunk, err = compileFile(s.Path); err != nil {
		return s, err
	}
	b := e.newBatch(ctx)
	job := &nmaplib.Job{}
	var faulty error
	b.start(s, job, func(t *lua.Thread) { faulty = s.describe(s.runTopLevel(t, "")) }, func(failure error) { err = failure })
	b.wait()
	if faulty != nil {
		return s, fmt.Errorf("%s: %w", s.Path, faulty)
	}
	return s, cmp.Or(context.Cause(ctx), asSkip(job, err))
}

// runTopLevel runs the script's file in new globals, and returns them.
func (s *script) runTopLevel(t *lua.Thread, kind rule) *lua.Table {
	globals := lua.NewTable()
	globals.SetString("SCRIPT_PATH", lua.String(s.Path))
	globals.SetString("SCRIPT_NAME", lua.String(s.Name))
	if kind != "" {
		globals.SetString("SCRIPT_TYPE", lua.String(string(kind)))
	}
	globals.SetString("categories", lua.NewTable().Value())
	globals.SetString("dependencies", lua.NewTable().Value())
	globals.Meta = lua.NewTable()
	globals.Meta.SetString("__index", t.State().Globals.Value())
	t.Call(s.chunk.Function(globals.Value()))
	return globals
}

// describe reads and checks what the top level has set.
func (s *script) describe(globals *lua.Table) error {
	if !globals.GetString("action").IsFunction() {
		return errors.New("there is no function called action")
	}
	for _, kind := range [...]rule{preRule, hostRule, portRule, postRule} {
		if value := globals.GetString(string(kind)); value.IsFunction() {
			s.rules = append(s.rules, kind)
		} else if !value.IsNil() {
			return fmt.Errorf("%s is a %s, and must be a function", kind, value.Type())
		}
	}
	if len(s.rules) == 0 {
		return errors.New("there is no prerule, hostrule, portrule or postrule")
	}
	var ok bool
	if s.Categories, ok = stringList(globals.GetString("categories")); !ok {
		return errors.New("categories must be a list of strings")
	}
	if s.Dependencies, ok = stringList(globals.GetString("dependencies")); !ok {
		return errors.New("dependencies must be a list of strings")
	}
	s.Description, _ = globals.GetString("description").AsString()
	s.License, _ = globals.GetString("license").AsString()
	if author, ok := globals.GetString("author").AsString(); ok {
		s.Authors = []string{author}
	} else {
		s.Authors, _ = stringList(globals.GetString("author"))
	}
	return nil
}

func stringList(value lua.Value) (list []string, ok bool) {
	if value.Table() == nil {
		return nil, false
	}
	for _, item := range value.Table().Items() {
		if !item.IsString() {
			return nil, false
		}
		list = append(list, item.String())
	}
	return list, true
}
