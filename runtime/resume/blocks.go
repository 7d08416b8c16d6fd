package resume

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/svprobe/svprobe/runtime/report"
	"github.com/svprobe/svprobe/runtime/scan"
)

// maxLine is far more than a host's line in a grepable report needs.
const maxLine = 64 << 20

// span is a part of a file.
type span struct{ start, end int64 }

// block is what a report says of one host, in one place.
type block struct {
	span
	address, name string
	listed        []scan.Port
	open          []scan.Port
	scanned       int
	answered      bool
	timedOut      bool
	unfinished    bool // the scan was stopped, or a port could not be tried
	taken         bool // by a target
	whole         bool
}

// blockReport is the last scan in a normal, grepable or XML report.
type blockReport struct {
	path       string
	format     report.Format
	heading    string   // with the time and the command line
	signatures string   // the line that names them
	blocks     []block  // in order
	unlisted   []string // the words of the comments that a [Log] wrote
	answered   int      // of the hosts in those comments
	end        int64    // of all that is worth keeping: the rest is a closing or is torn
	complete   bool     // the scan ran to its end

	pingOnly bool // a grepable host has one line
}

func readBlockFile(path string) (*blockReport, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	r, err := readBlocks(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	r.path = path
	return r, nil
}

// readBlocks leaves format as Screen if nothing tells normal from grepable.
func readBlocks(from io.Reader) (*blockReport, error) {
	r := new(blockReport)
	lines := bufio.NewScanner(from)
	lines.Buffer(nil, maxLine)
	lines.Split(wholeLines)
	var at span
	for lines.Scan() {
		at = span{at.end, at.end + int64(len(lines.Bytes()))}
		r.readLine(strings.TrimRight(strings.TrimPrefix(lines.Text(), "\uFEFF"), "\r\n"), at)
	}
	if err := lines.Err(); err != nil {
		return nil, err
	} else if r.heading == "" {
		return nil, errors.New("it is not a report that svprobe wrote with -oN, -oG or -oX, in UTF-8 with LF or CRLF line ends")
	}
	for len(r.blocks) > 0 && !r.last().whole {
		r.blocks = r.blocks[:len(r.blocks)-1]
	}
	return r, nil
}

// wholeLines splits off lines with their ends, and drops a last one that has
// none: a torn command line might lack its exclusions.
func wholeLines(data []byte, _ bool) (int, []byte, error) {
	if end := bytes.IndexByte(data, '\n'); end >= 0 {
		return end + 1, data[:end+1], nil
	}
	return 0, nil, nil
}

func (r *blockReport) readLine(line string, at span) {
	trimmed := strings.TrimRight(line, " \t") // a grepable line may end in a space that counts
	if text, isComment := strings.CutPrefix(line, "# "); isComment {
		r.readComment(text, report.Screen, at)
	} else if text, isComment := strings.CutPrefix(trimmed, "<!-- "); isComment {
		r.readComment(unescapeXML(strings.TrimSuffix(text, " -->")), report.XML, at)
	} else if r.format == report.XML {
		r.readXML(trimmed, at)
	} else if strings.HasPrefix(line, "Host: ") && r.heading != "" {
		r.readGrepable(line, at)
	} else if r.heading != "" {
		r.readNormal(trimmed, at)
	}
}

func (r *blockReport) readComment(text string, format report.Format, at span) {
	if log, isLog := strings.CutPrefix(text, logPrefix); isLog {
		count, words, _ := strings.Cut(log, " answered): ")
		answered, _ := strconv.Atoi(count)
		r.unlisted, r.answered, r.end = append(r.unlisted, strings.Fields(words)...), r.answered+answered, at.end
		return
	}
	switch {
	case strings.HasPrefix(text, "svprobe done at "):
		r.complete = !strings.Contains(text, "; stopped early: ")
	case strings.HasPrefix(text, "svprobe ") && strings.Contains(text, initiated):
		*r = blockReport{format: format, heading: text, end: at.end, pingOnly: strings.Contains(text+" ", " -sn ")}
	case strings.HasPrefix(text, "Signatures: "):
		r.signatures, r.end = text, at.end
	case strings.HasPrefix(text, "Port table: "):
		r.end = at.end
	}
}

func (r *blockReport) begin(format report.Format, at span) *block {
	r.format, r.blocks = format, append(r.blocks, block{span: at})
	return r.last()
}

// last returns a block that belongs to nothing if there is none yet.
func (r *blockReport) last() *block {
	if len(r.blocks) == 0 {
		return &block{whole: true}
	}
	return &r.blocks[len(r.blocks)-1]
}

func (r *blockReport) finish(at span) {
	b := r.last()
	b.end, b.whole, r.end = at.end, true, at.end
}

// openPorts counts them for each address whose blocks are all finished. XML
// joins an address's blocks, so they stand or fall together.
func (r *blockReport) openPorts() map[string]int {
	type endpoint struct {
		address string
		port    scan.Port
	}
	counts, seen := make(map[string]int), make(map[endpoint]bool)
	for _, b := range r.blocks {
		counts[b.address] += 0
		for _, port := range b.open {
			if key := (endpoint{b.address, port}); !seen[key] {
				seen[key] = true
				counts[b.address]++
			}
		}
	}
	for _, b := range r.blocks {
		if b.unfinished {
			delete(counts, b.address)
		}
	}
	return counts
}
