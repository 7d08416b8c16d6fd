// Package output turns what a script's action returns into text and structure.
package output

import (
	"iter"
	"strings"

	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/script/internal/lua"
)

const (
	// maxDepth also ends a table that contains itself, and is within what XML
	// readers accept.
	maxDepth = 100
	// maxBytes bounds the text and the structure together.
	maxBytes = 16 << 20
	// elementBytes is what an element costs beyond its key and value.
	elementBytes = 64
)

// Render returns the output for an action's two results, or nil if there is
// none. It runs metamethods, and raises an error if the output is too large.
func Render(t *lua.Thread, id string, result, text lua.Value) *report.Script {
	if result.IsNil() && text.IsNil() {
		return nil
	}
	r := renderer{t: t}
	script := &report.Script{ID: id}
	if result.Table() != nil {
		script.Elements = r.elements(result, 1)
	}
	if !text.IsNil() {
		r.write(t.ToString(text))
	}
	if r.text.Len() == 0 && (text.IsNil() || result.Table() != nil) {
		r.format(result, 1)
	}
	script.Output = r.text.String()
	return script
}

type renderer struct {
	t     *lua.Thread
	text  strings.Builder
	spent int
}

func (r *renderer) spend(bytes int) {
	r.t.Poll()
	if r.spent += bytes; r.spent > maxBytes {
		r.t.Errorf("the output is larger than %d MB", maxBytes>>20)
	}
}

func (r *renderer) write(text string) {
	r.spend(len(text))
	r.text.WriteString(text)
}

// entries yields a table's list items with a nil key, then its string keys.
func (r *renderer) entries(table lua.Value, depth int) iter.Seq2[lua.Value, lua.Value] {
	if depth > maxDepth {
		r.t.Errorf("the output contains itself, or is more than %d tables deep", maxDepth)
	}
	return func(yield func(key, value lua.Value) bool) {
		for i := 1; ; i++ {
			item := r.t.Index(table, lua.Int(i))
			if item.IsNil() {
				break
			}
			if !yield(lua.Nil, item) {
				return
			}
		}
		for key, value := range r.t.Pairs(table) {
			if r.t.Poll(); key.IsString() && !yield(key, value) {
				return
			}
		}
	}
}

func (r *renderer) format(value lua.Value, depth int) {
	if value.Table() == nil || !r.t.State().Metafield(value, "__tostring").IsNil() {
		r.write(r.t.ToString(value))
		return
	}
	for key, item := range r.entries(value, depth) {
		r.write("\n" + strings.Repeat("  ", depth))
		if !key.IsNil() {
			r.write(key.String() + ": ")
		}
		r.format(item, depth+1)
	}
}

func (r *renderer) elements(table lua.Value, depth int) []report.Element {
	var elements []report.Element
	for key, value := range r.entries(table, depth) {
		element := report.Element{Table: value.Table() != nil}
		element.Key, _ = key.AsString()
		if element.Table {
			element.Children = r.elements(value, depth+1)
		} else {
			element.Value = r.t.ToString(value)
		}
		r.spend(elementBytes + len(element.Key) + len(element.Value))
		elements = append(elements, element)
	}
	return elements
}
