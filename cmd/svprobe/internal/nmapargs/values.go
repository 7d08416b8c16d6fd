package nmapargs

import (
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
