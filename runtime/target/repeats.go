package target

import (
	"errors"
	"fmt"
	"strings"
)

// maxFaultKinds is how many kinds of fault are told apart, in all lists.
const maxFaultKinds = 20

// placedError is a fault of one line of a list.
type placedError struct {
	place place
	cause error
}

func (e *placedError) Error() string {
	return fmt.Sprintf("%s:%d: %v", e.place.source, e.place.line, e.cause)
}

func (e *placedError) Unwrap() error { return e.cause }

// repeats counts the faults of each kind, to hold back all but the first few.
type repeats struct {
	limit int // 0 holds back none
	kinds []faultKind
}

type faultKind struct {
	source, wording string
	count           int
	last            *placedError
}

// admit counts a fault, and reports whether it is to be shown.
func (r *repeats) admit(err error) bool {
	fault, placed := errors.AsType[*placedError](err)
	if !placed || r.limit == 0 {
		return true
	}
	kind := r.kindOf(fault.place.source, wordingOf(fault.cause.Error()))
	kind.count++
	kind.last = fault
	return kind.count <= r.limit
}

func (r *repeats) kindOf(source, wording string) *faultKind {
	var latest *faultKind
	for i := range r.kinds {
		if kind := &r.kinds[i]; kind.source == source {
			if latest = kind; kind.wording == wording {
				return kind
			}
		}
	}
	if latest != nil && len(r.kinds) >= maxFaultKinds {
		return latest
	}
	r.kinds = append(r.kinds, faultKind{source: source, wording: wording})
	return &r.kinds[len(r.kinds)-1]
}

// summaries returns an error for each kind of which some were held back.
func (r *repeats) summaries() (errs []error) {
	for _, kind := range r.kinds {
		if more := kind.count - r.limit; more == 1 {
			errs = append(errs, kind.last)
		} else if more > 1 {
			errs = append(errs, fmt.Errorf("%s: %d more faults like those, the last on line %d: %w",
				kind.source, more, kind.last.place.line, kind.last.cause))
		}
	}
	return errs
}

// wordingOf returns the plain words of a message, without the input that it repeats.
func wordingOf(message string) string {
	var wording strings.Builder
	quoted, escaped := false, false
	for _, c := range message {
		switch {
		case escaped:
			escaped = false
		case c == '\\':
			escaped = true
		case c == '"':
			quoted = !quoted
		case !quoted && isLetter(c):
			wording.WriteRune(c)
		}
	}
	return wording.String()
}
