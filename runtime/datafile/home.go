package datafile

import (
	"bytes"
	"os"
	"path/filepath"
	"strconv"
)

// homes returns the home folders of the real and the effective user.
//
// Like Nmap, it trusts the password file over $HOME, which sudo may leave
// pointing at someone else's files. Package os/user would bring in cgo. Where
// the file does not list the user (macOS, LDAP, most containers), $HOME is all
// there is.
func homes(passwdPath string, realUID, effectiveUID int) []string {
	passwd, _ := os.ReadFile(passwdPath) // without one, nobody is listed
	home := homeOf(passwd, realUID)
	var found []string
	if home == "" && realUID == effectiveUID {
		home = os.Getenv("HOME")
	}
	if filepath.IsAbs(home) {
		found = append(found, home)
	}
	if effectiveUID != realUID {
		if home := homeOf(passwd, effectiveUID); filepath.IsAbs(home) {
			found = append(found, home)
		}
	}
	return found
}

func homeOf(passwd []byte, uid int) string {
	const uidField, homeField = 2, 5
	want := strconv.Itoa(uid)
	for line := range bytes.Lines(passwd) {
		var fields [homeField + 1][]byte
		for i := range fields {
			fields[i], line, _ = bytes.Cut(line, []byte{':'})
		}
		if string(fields[uidField]) == want && !bytes.HasPrefix(fields[0], []byte{'#'}) {
			return string(bytes.TrimSpace(fields[homeField]))
		}
	}
	return ""
}
