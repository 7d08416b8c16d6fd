package target

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/svprobe/svprobe/runtime/internal/deflate"
)

const (
	gzipMagic    = "\x1f\x8b"
	maxGzipBytes = 256 << 20
)

// unpacked returns the text in r, which may be compressed, or says what else r is.
func unpacked(r io.Reader) (io.Reader, error) {
	input := bufio.NewReader(r)
	_, _ = input.Peek(1) // the next read meets any error
	head, _ := input.Peek(input.Buffered())
	if bytes.HasPrefix(head, []byte(gzipMagic[:1])) {
		head, _ = input.Peek(len(gzipMagic))
	}
	starts := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	holds := func(text string) bool { return bytes.Contains(head, []byte(text)) }
	const saveAsCSV = ": save the sheet as CSV"
	switch {
	case starts(gzipMagic):
		data, err := io.ReadAll(io.LimitReader(input, maxGzipBytes+1))
		if len(data) > maxGzipBytes {
			err = fmt.Errorf("the gzip file has over %d MiB: unpack it, or pipe it through zcat", maxGzipBytes>>20)
		}
		return &gzipReader{deflate.NewReader(data, deflate.Gzip)}, err
	case starts("PK\x03\x04") && holds("opendocument.spreadsheet"):
		return nil, errors.New("this is an OpenDocument spreadsheet, not text" + saveAsCSV)
	case starts("PK\x03\x04") && (holds("xl/") || holds("[Content_Types].xml") && !holds("word/")),
		holds("urn:schemas-microsoft-com:office:spreadsheet"):
		return nil, errors.New("this is an Excel workbook, not text" + saveAsCSV)
	case starts("\xd0\xcf\x11\xe0"):
		return nil, errors.New("this is an Excel workbook or another Office file, not text" + saveAsCSV)
	case starts("PK\x03\x04"):
		return nil, errors.New("this is binary data: a zip archive or an Excel workbook; unpack it, or save the sheet as CSV")
	case starts("%PDF-"), starts(`{\rtf`):
		return nil, errors.New("this is a PDF or RTF document: save the list as plain text")
	case starts("\xfd7zXZ"), starts("\x28\xb5\x2f\xfd"), starts("BZh") && holds("1AY&SY"):
		return nil, errors.New("this is compressed, but not with gzip: unpack it")
	}
	return input, nil
}

// gzipReader goes on from one member to the next, as in files joined with cat.
type gzipReader struct{ member *deflate.Reader }

func (g *gzipReader) Read(p []byte) (int, error) {
	n, err := g.member.Read(p)
	for err == io.EOF && len(bytes.TrimLeft(g.member.Rest(), "\x00")) > 0 {
		g.member = deflate.NewReader(g.member.Rest(), deflate.Gzip)
		n, err = g.member.Read(p)
	}
	return n, err
}
