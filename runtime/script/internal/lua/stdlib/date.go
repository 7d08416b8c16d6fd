package stdlib

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
)

func osTime(t *lua.Thread) int {
	if t.Arg(1).IsNil() {
		return result(t, lua.Int(time.Now().Unix()))
	}
	const required = -1
	date := t.CheckTable(1).Value()
	get := func(name string, fallback int) int {
		v := t.Field(date, name)
		n, ok := v.AsInt()
		switch {
		case v.IsNil() && fallback == required:
			t.Errorf("field '%s' missing in date table", name)
		case v.IsNil():
			return fallback
		case !ok:
			t.Errorf("field '%s' is not an integer", name)
		case n < math.MinInt32 || n > math.MaxInt32:
			t.Errorf("field '%s' is out-of-bound", name)
		}
		return int(n)
	}
	moment := time.Date(get("year", required), time.Month(get("month", required)), get("day", required),
		get("hour", 12), get("min", 0), get("sec", 0), 0, time.Local)
	if dst := t.Field(date, "isdst"); !dst.IsNil() && dst.Truthy() != moment.IsDST() {
		if dst.Truthy() {
			moment = moment.Add(-time.Hour)
		} else {
			moment = moment.Add(time.Hour)
		}
	}
	setDateFields(t, date, moment)
	return result(t, lua.Int(moment.Unix()))
}

func setDateFields(t *lua.Thread, date lua.Value, m time.Time) {
	set := func(name string, n int) { t.SetIndex(date, lua.String(name), lua.Int(n)) }
	set("year", m.Year())
	set("month", int(m.Month()))
	set("day", m.Day())
	set("hour", m.Hour())
	set("min", m.Minute())
	set("sec", m.Second())
	set("yday", m.YearDay())
	set("wday", int(m.Weekday())+1)
	t.SetIndex(date, lua.String("isdst"), lua.Bool(m.IsDST()))
}

func osDate(t *lua.Thread) int {
	const maxSeconds = math.MaxInt32 * 365 * 86400 // years must fit 32 bits
	format, isUTC := strings.CutPrefix(t.OptString(1, "%c"), "!")
	seconds := t.OptInt(2, time.Now().Unix())
	if seconds > maxSeconds || seconds < -maxSeconds {
		t.Errorf("date result cannot be represented in this installation")
	}
	moment := time.Unix(seconds, 0)
	if isUTC {
		moment = moment.In(time.FixedZone("GMT", 0))
	}
	if format == "*t" {
		date := lua.NewTable().Value()
		setDateFields(t, date, moment)
		return result(t, date)
	}
	text := t.NewBuffer(0)
	for {
		before, directive, found := strings.Cut(format, "%")
		if text.Add(before); !found {
			return result(t, text.Value())
		}
		t.Poll()
		format = skipDateModifier(directive)
		part, ok := datePart(moment, format[:min(1, len(format))])
		if !ok {
			t.ArgError(1, "invalid conversion specifier '%"+directive+"'")
		}
		text.Add(part)
		format = format[1:]
	}
}

// skipDateModifier drops an E or O, which change nothing in the C locale.
func skipDateModifier(s string) string {
	if len(s) >= 2 && (s[0] == 'E' && strings.Contains("cCxXyY", s[1:2]) || s[0] == 'O' && strings.Contains("deHImMSuUVwWy", s[1:2])) {
		return s[1:]
	}
	return s
}

// datePart formats one strftime directive.
func datePart(m time.Time, verb string) (string, bool) {
	if layout := dateLayout(verb); layout != "" {
		return m.Format(layout), true
	}
	isoYear, isoWeek := m.ISOWeek()
	sinceSunday, sinceMonday := int(m.Weekday()), (int(m.Weekday())+6)%7
	switch verb {
	case "Y":
		return strconv.Itoa(m.Year()), true
	case "F":
		return strconv.Itoa(m.Year()) + m.Format("-01-02"), true
	case "c":
		return m.Format("Mon Jan _2 15:04:05 ") + strconv.Itoa(m.Year()), true
	case "C":
		return fmt.Sprintf("%02d", m.Year()/100), true
	case "G":
		return strconv.Itoa(isoYear), true
	case "g":
		return fmt.Sprintf("%02d", isoYear%100), true
	case "V":
		return fmt.Sprintf("%02d", isoWeek), true
	case "U":
		return fmt.Sprintf("%02d", (m.YearDay()+6-sinceSunday)/7), true
	case "W":
		return fmt.Sprintf("%02d", (m.YearDay()+6-sinceMonday)/7), true
	case "u":
		return strconv.Itoa(sinceMonday + 1), true
	case "w":
		return strconv.Itoa(sinceSunday), true
	}
	return "", false
}

// dateLayout returns the time package's layout for a directive that has one.
func dateLayout(verb string) string {
	const verbs = "aAbhBdeDxHIjmMprRSTXyzZnt%"
	i := strings.Index(verbs, verb)
	if i < 0 || verb == "" {
		return ""
	}
	return [len(verbs)]string{
		"Mon", "Monday", "Jan", "Jan", "January", "02", "_2", "01/02/06", "01/02/06", "15", "03", "002", "01", "04",
		"PM", "03:04:05 PM", "15:04", "05", "15:04:05", "15:04:05", "06", "-0700", "MST", "\n", "\t", "%",
	}[i]
}
