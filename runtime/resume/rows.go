package resume

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/svprobe/svprobe/runtime/report"
)

// row is a port's line in a JSON or CSV report.
type row struct {
	span
	endpoint string
	time     time.Time
	failed   bool // it has an error, such as that the scan was stopped
}

// rowReport is a JSON or CSV report. Nothing in it says which scan wrote it,
// so a row is removed only once a new one for its endpoint has been written.
type rowReport struct {
	path   string
	format report.Format
	end    int64 // of the whole rows that it had before the scan went on
}

// read calls use with each whole row, and returns where they end.
func (r *rowReport) read(use func(row)) (end int64, err error) {
	file, err := os.Open(r.path)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	if r.format == report.JSON {
		end, err = readJSONRows(file, use)
	} else {
		end, err = readCSVRows(file, use)
	}
	if err != nil {
		return 0, fmt.Errorf("%s: %w", r.path, err)
	}
	return end, nil
}

func readJSONRows(from io.Reader, use func(row)) (end int64, err error) {
	const start = `{"host":`
	lines := bufio.NewReader(from)
	for number := 1; ; number++ {
		line, err := lines.ReadBytes('\n')
		var keys struct {
			Host, IP, Proto, Error string
			Port                   int
			Time                   time.Time
		}
		switch isRow := json.Unmarshal(line, &keys) == nil && keys.Host != ""; {
		case err == io.EOF && !isRow && (bytes.HasPrefix(line, []byte(start)) || strings.HasPrefix(start, string(line))):
			return end, nil
		case err != nil && err != io.EOF:
			return 0, err
		case !isRow:
			return 0, fmt.Errorf("line %d is not one of svprobe's", number)
		}
		at := span{end, end + int64(len(line))}
		use(row{at, strings.Join([]string{keys.Host, keys.IP, strconv.Itoa(keys.Port), keys.Proto}, " "), keys.Time, keys.Error != ""})
		end = at.end
	}
}

func readCSVRows(from io.Reader, use func(row)) (end int64, err error) {
	endpoint := []string{"host", "ip", "port", "proto"}
	records := csv.NewReader(from)
	header, err := records.Read()
	if err != nil || len(header) < len(endpoint) || !slices.Equal(header[:len(endpoint)], endpoint) {
		return 0, errors.New("it lacks svprobe's header row")
	}
	timeColumn, errorColumn := slices.Index(header, "time"), slices.Index(header, "error")
	records.FieldsPerRecord = -1 // a later release has more
	for {
		end = records.InputOffset()
		cells, err := records.Read()
		if err != nil || len(cells) < len(header) {
			if _, next := records.Read(); next != io.EOF {
				return 0, fmt.Errorf("the row at byte %d is not one of svprobe's", end)
			}
			return end, nil
		}
		next := row{span: span{end, records.InputOffset()}, endpoint: strings.Join(cells[:len(endpoint)], " ")}
		next.failed = errorColumn >= 0 && cells[errorColumn] != ""
		if timeColumn >= 0 {
			next.time, _ = time.Parse(time.RFC3339, cells[timeColumn])
		}
		use(next)
	}
}

// dropReplaced removes the rows, from since on, whose endpoints have a new row,
// or which failed and have a later one.
func (r *rowReport) dropReplaced(since time.Time) error {
	earlier := make(map[string][]row)
	var replaced []span
	end, err := r.read(func(next row) {
		if rows, ok := earlier[next.endpoint]; ok {
			earlier[next.endpoint] = slices.DeleteFunc(rows, func(old row) bool {
				if old.failed || next.start >= r.end {
					replaced = append(replaced, old.span)
					return true
				}
				return false
			})
		}
		if next.start < r.end && !next.time.Before(since) {
			earlier[next.endpoint] = append(earlier[next.endpoint], next)
		}
	})
	if err != nil || len(replaced) == 0 {
		return err
	}
	slices.SortFunc(replaced, func(a, b span) int { return cmp.Compare(a.start, b.start) })
	return cut(r.path, replaced, end)
}
