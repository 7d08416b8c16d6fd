package nmapargs

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
)

// ParseTime reads a time above zero, such as "500ms" or "1h30m". A bare number
// is seconds.
func ParseTime(text string) (time.Duration, error) {
	if strings.Trim(text, "0123456789.") == "" {
		text += "s"
	}
	duration, err := time.ParseDuration(strings.ToLower(text))
	if err != nil || duration <= 0 {
		return 0, errors.New("expected a time above zero, such as 500ms, 30s, 5m or 1h")
	}
	return duration, nil
}

// ParseNumber reads a whole number from low to high, in decimal.
func ParseNumber(text string, low, high int) (int, error) {
	number, err := strconv.Atoi(text)
	if err != nil || number < low || number > high {
		return 0, fmt.Errorf("expected a whole number from %d to %d", low, high)
	}
	return number, nil
}

// maxCount is the most that a count or a level may be.
const maxCount = 1 << 20

// setter stores a flag's value, which is "" if it has none.
type setter interface{ set(text string) error }

type (
	boolValue    bool
	levelValue   int
	stringValue  string
	stringsValue []string
	countValue   int
	timeValue    time.Duration
	timeoutValue time.Duration
	funcValue    func(string) error
)

func (v *boolValue) set(text string) error {
	on, err := strconv.ParseBool(cmp.Or(text, "true"))
	if err != nil {
		return errors.New("expected true, false or no value")
	}
	*v = boolValue(on)
	return nil
}

func (v *levelValue) set(text string) (err error) {
	if *v++; text != "" {
		*(*int)(v), err = ParseNumber(text, 0, maxCount)
	}
	return err
}

func (v *stringValue) set(text string) error {
	*v = stringValue(text)
	return nil
}

func (v *stringsValue) set(text string) error {
	*v = append(*v, text)
	return nil
}

func (v *countValue) set(text string) (err error) {
	*(*int)(v), err = ParseNumber(text, 1, maxCount)
	return err
}

func (v *timeValue) set(text string) (err error) {
	*(*time.Duration)(v), err = ParseTime(text)
	return err
}

func (v *timeoutValue) set(text string) error {
	if text == "0" {
		*v = -1
		return nil
	}
	return (*timeValue)(v).set(text)
}

func (v funcValue) set(text string) error { return v(text) }
