package deflate

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"io"
	"math/rand/v2"
	"testing"
)

func samples() [][]byte {
	random := rand.New(rand.NewPCG(1, 2))
	noise, prose := make([]byte, 70000), make([]byte, 200000)
	for i := range noise {
		noise[i] = byte(random.Uint32())
	}
	for i := range prose {
		prose[i] = "aaaabbc \n"[random.IntN(9)]
	}
	return [][]byte{nil, []byte("x"), bytes.Repeat([]byte("ab"), 90000), noise, prose}
}

func TestReadsWhatTheStandardLibraryWrites(t *testing.T) {
	for i, data := range samples() {
		for _, level := range []int{flate.NoCompression, flate.HuffmanOnly, flate.DefaultCompression} {
			var zlibbed, gzipped bytes.Buffer
			z, _ := zlib.NewWriterLevel(&zlibbed, level)
			g, _ := gzip.NewWriterLevel(&gzipped, level)
			g.Name, g.Comment, g.Extra = "name", "comment", []byte("extra")
			for _, w := range []io.WriteCloser{z, g} {
				w.Write(data)
				w.Close()
			}
			for _, packed := range [][]byte{zlibbed.Bytes(), gzipped.Bytes()} {
				if got, err := io.ReadAll(NewReader(packed, Detect)); err != nil || !bytes.Equal(got, data) {
					t.Errorf("sample %d, level %d: got %d bytes, %v", i, level, len(got), err)
				}
				if _, err := io.ReadAll(NewReader(packed[:len(packed)-1], Detect)); err != ErrTruncated {
					t.Errorf("sample %d, level %d, cut short: %v", i, level, err)
				}
				packed[len(packed)-1]++
				if _, err := io.ReadAll(NewReader(packed, Detect)); err != ErrChecksum {
					t.Errorf("sample %d, level %d, altered: %v", i, level, err)
				}
			}
		}
	}
}

func TestTheStandardLibraryReadsWhatItWrites(t *testing.T) {
	for framing, open := range map[Framing]func(io.Reader) (io.Reader, error){
		Bare: func(r io.Reader) (io.Reader, error) { return flate.NewReader(r), nil },
		Zlib: func(r io.Reader) (io.Reader, error) { return zlib.NewReader(r) },
		Gzip: func(r io.Reader) (io.Reader, error) { return gzip.NewReader(r) },
	} {
		for i, data := range samples() {
			c := NewCompressor(framing)
			packed := append(c.Compress(data[:len(data)/2], false), c.Compress(data[len(data)/2:], true)...)
			r, err := open(bytes.NewReader(packed))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := io.ReadAll(r); err != nil || !bytes.Equal(got, data) {
				t.Errorf("framing %d, sample %d: got %d bytes, %v", framing, i, len(got), err)
			}
		}
	}
}

func FuzzReader(f *testing.F) {
	f.Add(NewCompressor(Bare).Compress([]byte("hello hello hello"), true))
	var dynamic bytes.Buffer
	w, _ := flate.NewWriter(&dynamic, flate.BestCompression)
	w.Write(samples()[4][:400])
	w.Close()
	f.Add(dynamic.Bytes())
	f.Fuzz(func(t *testing.T, packed []byte) {
		io.Copy(io.Discard, NewReader(packed, Detect))
		got, err := io.ReadAll(NewReader(packed, Bare))
		want, wantErr := io.ReadAll(flate.NewReader(bytes.NewReader(packed)))
		if wantErr == nil && (err != nil || !bytes.Equal(got, want)) {
			t.Fatalf("got %q, %v, want %q", got, err, want)
		}
	})
}
