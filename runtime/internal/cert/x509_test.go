package cert

import (
	"bytes"
	"crypto/x509"
	"fmt"
	"slices"
	"testing"
)

// withoutLength gives a value BER's indefinite length.
func withoutLength(der []byte) []byte {
	return slices.Concat([]byte{der[0], 0x80}, parse(der).Bytes, []byte{0, 0})
}

func TestX509SalvagesWhatGoRefuses(t *testing.T) {
	der := sample(t)
	replace := func(old, new string) []byte { return bytes.ReplaceAll(der, []byte(old), []byte(new)) }
	const whole = "1 CN=tëst CN=tëst 1999-01-02 03:04:05 2050 [a@b.test] [192.0.2.1]"
	for name, test := range map[string]struct {
		der  []byte
		want string
	}{
		"trailing bytes":        {append(slices.Clip(der), 0, 1), whole},
		"no length":             {withoutLength(der), whole},
		"a padded length":       {slices.Concat([]byte{0x30, 0x84, 0, 0}, der[2:]), whole},
		"a repeated extension":  {replace("\x06\x03\x55\x1d\x23", "\x06\x03\x55\x1d\x0e"), whole},
		"a malformed extension": {replace("\x04\x05\x03\x03", "\x04\x05\x03\x7f"), whole},
		"a bad version":         {replace("\xa0\x03\x02\x01\x02", "\xa0\x03\x02\x01\x07"), whole},
		"not printable":         {replace("\x0c\x05tëst", "\x13\x05a_b@c"), "1 CN=a_b@c CN=a_b@c 1999-01-02 03:04:05 2050 [a@b.test] [192.0.2.1]"},
		"Latin-1":               {replace("tëst", "t\xebsts"), "1 CN=tësts CN=tësts 1999-01-02 03:04:05 2050 [a@b.test] [192.0.2.1]"},
		"month 13":              {replace("990102", "991302"), "1 CN=tëst CN=tëst 0001-01-01 00:00:00 2050 [a@b.test] [192.0.2.1]"},
		"times without seconds": {replace("\x17\x0d990102030405Z\x18\x0f20500102030405Z", "\x17\x0f9901020304+0100\x18\x0d205001020304Z"), "1 CN=tëst CN=tëst 1999-01-02 02:04:00 2050 [a@b.test] [192.0.2.1]"},
		"not a certificate":     {[]byte("zork"), "0   0001-01-01 00:00:00 1 [] []"},
	} {
		if _, err := x509.ParseCertificate(test.der); err == nil {
			t.Errorf("%s: crypto/x509 takes it, so it tests nothing", name)
		}
		c := X509(test.der)
		got := fmt.Sprint(c.SerialNumber, " ", c.Subject, " ", c.Issuer, " ", c.NotBefore.Format("2006-01-02 15:04:05 "), c.NotAfter.Year(), c.EmailAddresses, c.IPAddresses)
		if got != test.want || !bytes.Equal(c.Raw, test.der) {
			t.Errorf("%s: got %q, want %q", name, got, test.want)
		}
	}
}
