package saved

import (
	"bytes"
	"reflect"
	"testing"
)

const plainLine = `{"proto": "udp", "probe":"Ask","data_b64":"aGk="}`

func TestTheCommonLineTakesTheFastPath(t *testing.T) {
	var record Record
	if ok := parsePlain([]byte(plainLine), &record); !ok || string(record.Responses[0].Data) != "hi" {
		t.Errorf("got %+v, %t", record, ok)
	}
}

func FuzzPlainAgreesWithJSON(f *testing.F) {
	for _, seed := range []string{plainLine, `{"data_b64":""}`, `{"probe":"\u0041","data_b64":"\/w=="}`, `{"data_b64":"","proto":""}`} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, line []byte) {
		got := Record{Port: 1, Responses: []Response{{Probe: "Ask", Tunnel: true, Data: []byte("stale")}, {}}}
		if !parsePlain(line, &got) || bytes.ContainsRune(line, '\n') {
			return
		}
		if want, err := parseJSON(line); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("got %+v, want %+v, %v", got, want, err)
		}
	})
}
