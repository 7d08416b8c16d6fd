package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"

	"github.com/svprobe/svprobe/gen/workbench"
	"github.com/svprobe/svprobe/runtime/match"
	"github.com/svprobe/svprobe/runtime/saved"
)

// compareAnswers lists the saved responses that the two tables name differently.
func compareAnswers(d *workbench.Difference, paths []string, stdout, stderr io.Writer) error {
	before, oldErr := match.New(d.Old)
	after, newErr := match.New(d.New)
	if err := errors.Join(oldErr, newErr); err != nil {
		return err
	}
	var total, changed, bad int
	err := eachInput(paths, func(path string, r io.Reader) error {
		for reader := saved.NewReader(r); ; {
			entry, err := reader.Next()
			if err == io.EOF {
				return nil
			} else if err != nil {
				return err
			}
			change, err := compareAnswer(entry, before, after)
			if err != nil {
				fmt.Fprintf(stderr, "%s:%d: %v\n", path, entry.Line, err)
				bad++
				continue
			}
			if total++; change != "" {
				fmt.Fprintf(stdout, "\n%s:%d:%s", path, entry.Line, change)
				changed++
			}
		}
	})
	if err != nil {
		return err
	}
	if fmt.Fprintf(stdout, "\nAnswers: %d of %d changed\n", changed, total); bad > 0 {
		return errReported
	}
	return nil
}

// compareAnswer returns "" for no change. A probe that only one table has is no
// fault: the other has no answer.
func compareAnswer(entry saved.Entry, before, after *match.Matcher) (string, error) {
	record, err := entry.Parse()
	if err != nil {
		return "", err
	}
	was, oldErr := record.Name(before)
	now, newErr := record.Name(after)
	if oldErr != nil && newErr != nil {
		return "", newErr
	}
	oldText, newText := describe(was)+otherSoftware(&record, before, &was), describe(now)+otherSoftware(&record, after, &now)
	if oldText == newText {
		return "", nil
	}
	endpoint := ""
	if host := cmp.Or(record.Host, record.IP); host != "" {
		endpoint = fmt.Sprintf(" %s/%s", net.JoinHostPort(printable(host), strconv.Itoa(int(record.Port))), record.Protocol)
	}
	return fmt.Sprintf("%s\n  - %s%s\n  + %s%s\n", endpoint, oldText, onLine(was), newText, onLine(now)), nil
}

func describe(a saved.Answer) string {
	text := cmp.Or(a.Service, "no match")
	if a.Tunnel {
		text += " in TLS"
	}
	if a.Soft {
		text += " (soft)"
	}
	for _, field := range [...][2]string{
		{"product", a.Product}, {"version", a.Version}, {"info", a.Info}, {"hostname", a.Hostname},
		{"os", a.OS}, {"device", a.Device}, {"cpe", strings.Join(a.CPE, " ")},
	} {
		if field[1] != "" {
			text += fmt.Sprintf(" %s=%q", field[0], field[1])
		}
	}
	return text
}

func otherSoftware(record *saved.Record, m *match.Matcher, a *saved.Answer) (text string) {
	software, _ := record.Software(m, a)
	for _, s := range software {
		if s.Product != a.Product {
			text += fmt.Sprintf(" also=%q", strings.TrimSpace(s.Product+" "+s.Version))
		}
	}
	return text
}

func onLine(a saved.Answer) string {
	if a.Line == 0 {
		return ""
	}
	return fmt.Sprintf(" (line %d)", a.Line)
}
