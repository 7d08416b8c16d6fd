package inventory

import (
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/svprobe/svprobe/runtime/internal/flat"
	"github.com/svprobe/svprobe/runtime/internal/parse"
)

// dayOrder is how a file writes 01/02/2026.
type dayOrder uint8

const (
	dayFirst dayOrder = 1 << iota
	monthFirst
)

// dates is what a file has shown of its way with dates.
type dates struct {
	seen dayOrder

	// These entries have a date that can be read in both orders.
	unsettled []unsettled
}

type unsettled struct{ entry, line int }

// readDates moves a row's time to its entry, and puts other dates in the form
// of RFC 3339. One that could be read in two ways waits for the end of the file.
func (r *reader) readDates(e *entry, row *flat.Row) {
	if !r.convertDates(e, row, 0, r.in.Line()) {
		r.dates.unsettled = append(r.dates.unsettled, unsettled{len(r.entries), r.in.Line()})
	}
}

// settleDates reads the dates that waited in the order of the file's others.
func (r *reader) settleDates() {
	var row flat.Row
	for _, u := range r.dates.unsettled {
		e := &r.entries[u.entry]
		r.texts.unpack(r.store.get(e.fields), &row)
		if !r.convertDates(e, &row, r.dates.seen, u.line) {
			r.note("order", u.line, "a date here could have its day or its month first, and all such are left out: save them as 2026-01-31")
		}
		e.fields = r.store.put(r.texts.pack(&row))
	}
}

// convertDates reports whether it has dealt with every date.
func (r *reader) convertDates(e *entry, row *flat.Row, order dayOrder, line int) bool {
	settled := true
	for _, field := range [...]flat.Field{flat.Time, flat.TLSNotBefore, flat.TLSNotAfter} {
		text := row[field]
		if text == "" {
			continue
		}
		at, err := time.Parse(time.RFC3339, text)
		if err != nil {
			byDay, dayOK := parseDate(text, dayFirst)
			byMonth, monthOK := parseDate(text, monthFirst)
			switch {
			case !dayOK && !monthOK:
				r.note("date", line, field.Name()+" "+parse.Quote(text)+" is not a date, and is left out")
				row[field] = ""
				continue
			case byDay.Equal(byMonth):
				at = byDay
			case !monthOK || dayOK && order == dayFirst:
				at, r.dates.seen = byDay, r.dates.seen|dayFirst
			case !dayOK || order == monthFirst:
				at, r.dates.seen = byMonth, r.dates.seen|monthFirst
			default:
				settled = false
				continue
			}
			row[field] = at.UTC().Format(time.RFC3339)
		}
		if field == flat.Time {
			e.time, row[field] = at.Unix(), ""
		}
	}
	return settled
}

// parseDate reads a date as spreadsheets write them, with or without a time of
// day. One that names no zone is in UTC, as it was when it was written.
func parseDate(text string, order dayOrder) (time.Time, bool) {
	if days, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64); err == nil {
		const daysTo1970, daysTo10000 = 25569, 2958466
		return time.Unix(int64(math.Round((days-daysTo1970)*24*60*60)), 0), 1 <= days && days < daysTo10000
	}
	var sinceMidnight time.Duration
	if colon := strings.IndexByte(text, ':'); colon >= 0 {
		start := len(strings.TrimRight(text[:colon], "0123456789"))
		var ok bool
		if sinceMidnight, ok = parseClock(text[start:]); !ok {
			return time.Time{}, false
		}
		text = strings.TrimSuffix(text[:start], "T")
	}
	year, month, day, ok := parseDay(text, order)
	midnight := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if !ok || midnight.Day() != day || int(midnight.Month()) != month || year > 9999 {
		return time.Time{}, false
	}
	return midnight.Add(sinceMidnight), true
}

// parseClock returns a time of day as the time since midnight in UTC.
func parseClock(text string) (time.Duration, bool) {
	text = strings.TrimSuffix(strings.ToUpper(strings.Join(strings.Fields(text), "")), "UTC")
	for _, clock := range [...]string{"15:04:05", "15:04", "3:04:05PM", "3:04PM"} {
		for _, zone := range [...]string{"", "Z07:00", "Z0700", "Z07"} {
			if at, err := time.Parse(clock+zone, text); err == nil {
				return at.Sub(time.Date(0, 1, 1, 0, 0, 0, 0, time.UTC)), true
			}
		}
	}
	return 0, false
}

func parseDay(text string, order dayOrder) (year, month, day int, ok bool) {
	var numbers []int
	for word := range strings.FieldsFuncSeq(text, func(c rune) bool { return c > unicode.MaxLatin1 || !unicode.IsLetter(c) && !unicode.IsDigit(c) }) {
		if number, err := strconv.Atoi(word); err == nil {
			numbers = append(numbers, number)
		} else if named, err := time.Parse("Jan", word[:min(len(word), 3)]); err == nil {
			month = int(named.Month())
		}
	}
	switch {
	case len(numbers) == 2 && numbers[0] > 31:
		year, day = numbers[0], numbers[1]
	case len(numbers) == 2:
		day, year = numbers[0], numbers[1]
	case len(numbers) != 3:
		return 0, 0, 0, false
	case numbers[0] > 31:
		year, month, day = numbers[0], numbers[1], numbers[2]
	case order == dayFirst || strings.Contains(text, "."): // nobody puts the month first between points
		day, month, year = numbers[0], numbers[1], numbers[2]
	default:
		month, day, year = numbers[0], numbers[1], numbers[2]
	}
	if year < 100 {
		year += 2000
	}
	return year, month, day, true
}
