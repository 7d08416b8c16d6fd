package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"
)

func inUTF16(order binary.AppendByteOrder, text string) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		out = order.AppendUint16(out, unit)
	}
	return string(out)
}

func readLines(r io.Reader, limit int) (lines []string, err error) {
	for reader := NewLines(r, limit); ; {
		switch line, err := reader.Next(); {
		case err == io.EOF:
			return lines, nil
		case errors.Is(err, ErrLongLine):
			lines = append(lines, "<long>")
		case err != nil:
			return lines, err
		default:
			lines = append(lines, string(line))
		}
	}
}

func TestSavedFormsReadAlike(t *testing.T) {
	const text = "one\n\ntwo é 🙂\n"
	want := []string{"one", "", "two é 🙂"}
	for name, saved := range map[string]string{
		"plain":          text,
		"mark":           "\ufeff" + text,
		"CRLF":           strings.ReplaceAll(text, "\n", "\r\n"),
		"CR":             strings.ReplaceAll(text, "\n", "\r"),
		"padded":         "\tone  \n \n  two é 🙂",
		"UTF-16LE":       inUTF16(binary.LittleEndian, "\ufeff"+text),
		"UTF-16BE":       inUTF16(binary.BigEndian, "\ufeff"+text),
		"UTF-16LE, bare": inUTF16(binary.LittleEndian, text),
		"UTF-16BE, bare": inUTF16(binary.BigEndian, text),
	} {
		for _, r := range []io.Reader{strings.NewReader(saved), iotest.OneByteReader(strings.NewReader(saved))} {
			if got, err := readLines(r, 100); err != nil || !slices.Equal(got, want) {
				t.Errorf("%s: got %q, %v", name, got, err)
			}
		}
	}
}

func TestReadingGoesOnAfterALongLine(t *testing.T) {
	got, err := readLines(strings.NewReader("a\n"+strings.Repeat("x", 100_000)+"\nb"), 10)
	if want := []string{"a", "<long>", "b"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestUndecodableText(t *testing.T) {
	for saved, want := range map[string]error{"\xff\xfe\x00\x00a\x00\x00\x00": errUTF32, "\xff\xfea\x00b": errOddLength} {
		if _, err := readLines(strings.NewReader(saved), 10); err != want {
			t.Errorf("%q: got %v, want %v", saved, err, want)
		}
	}
}

func TestALineIsReturnedBeforeMoreArrives(t *testing.T) {
	stalled := io.MultiReader(strings.NewReader("a\r"), iotest.ErrReader(errors.New("read too far")))
	if line, err := NewLines(stalled, 10).Next(); string(line) != "a" || err != nil {
		t.Errorf("got %q, %v", line, err)
	}
}

func FuzzLines(f *testing.F) {
	f.Add([]byte("a\r\nb\rc\n"))
	f.Add([]byte("\xff\xfea\x00\x3d\xd8\x42\xde"))
	f.Fuzz(func(t *testing.T, saved []byte) {
		whole, _ := readLines(bytes.NewReader(saved), 16)
		dripped, _ := readLines(iotest.OneByteReader(bytes.NewReader(saved)), 16)
		if !slices.Equal(whole, dripped) {
			t.Errorf("read whole %q, a byte at a time %q", whole, dripped)
		}
	})
}
