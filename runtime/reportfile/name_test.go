package reportfile

import (
	"testing"
	"time"
)

func TestName(t *testing.T) {
	at := time.Date(2031, 2, 3, 14, 5, 6, 0, time.UTC)
	for pattern, want := range map[string]string{
		"scan-%Y%m%d.xml": "scan-20310203.xml", "%y %H:%M:%S": "31 14:05:06", "%T-%R-%D": "140506-1405-020331",
		"100%%Y": "100%Y", "fe80::1%eth0": "fe80::1%eth0", "%é%": "%é%", "2006-Jan": "2006-Jan",
	} {
		if got := Name(pattern, at); got != want {
			t.Errorf("%s: got %s, want %s", pattern, got, want)
		}
	}
}
