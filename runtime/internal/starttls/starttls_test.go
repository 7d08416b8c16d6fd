package starttls

import (
	"errors"
	"io"
	"regexp"
	"strings"
	"testing"
	"testing/iotest"
)

const (
	stream   = "<?xml version='1.0'?><stream:stream from='chat.test' version='1.0'>"
	features = "<stream:features><starttls xmlns='urn:ietf:params:xml:ns:xmpp-tls'><required/></starttls></stream:features>"
)

func mySQLGreeting(flags string) string {
	return "\x16\x00\x00\x00\x0a8.0\x00" + "ID..saltsalt\x00" + flags + ".."
}

// dialogues has all that each server says, and how our last request starts.
var dialogues = []struct {
	service, server, last string
	want                  error
}{
	{"smtp", "220-a\r\n220 b\r\n250-a\r\n250 STARTTLS\r\n220 Go\r\n", "STARTTLS\r\n", nil},
	{"submission", "220\n500 LMTP here\n250\n220\n", "STARTTLS\r\n", nil},
	{"lmtp", "220 a\r\n250 a\r\n454 No\r\n", "STARTTLS\r\n", errRefused},
	{"smtp", "554 Go away\r\n", "", errRefused},
	{"smtp", "220 a\r\n", "EHLO ", io.EOF},
	{"ftp", "120 Wait\r\n220-Hello\r\n500 users\r\n220 \r\n234 Go\r\n", "AUTH TLS\r\n", nil},
	{"ftp", "220 a\r\n504 No\r\n334 Go\r\n", "AUTH SSL\r\n", nil},
	{"nntp", "201 a\r\n382 Go\r\n", "STARTTLS\r\n", nil},
	{"pop3", "+OK\r\n+OK Go\r\n", "STLS\r\n", nil},
	{"pop3", "+OK\r\n-ERR\r\n", "STLS\r\n", errRefused},
	{"imap", "* OK a\r\n* OK still here\r\nA ok Go\r\n", "A STARTTLS\r\n", nil},
	{"imap", "* OK a\r\nA BAD\r\n", "A STARTTLS\r\n", errRefused},
	{"sieve", "\"STARTTLS\"\r\nOK \"a\"\r\nOK\r\n", "STARTTLS\r\n", nil},
	{"ldap", "\x30\x0c\x02\x01\x01\x78\x07\x0a\x01\x00\x04\x00\x04\x00", "\x30\x1d", nil},
	{"ldap", "\x30\x84\x00\x00\x00\x10\x02\x01\x01\x78\x84\x00\x00\x00\x07\x0a\x01\x00\x04\x00\x04\x00", "\x30\x1d", nil},
	{"ldap", "\x30\x0c\x02\x01\x01\x78\x07\x0a\x01\x02\x04\x00\x04\x00", "\x30\x1d", errRefused},
	{"postgresql", "S", "\x00\x00\x00\x08\x04\xd2\x16\x2f", nil},
	{"postgresql", "N", "\x00\x00\x00\x08", errRefused},
	{"mysql", mySQLGreeting("\xff\xff"), "\x20\x00\x00\x01\x01\x8a", nil},
	{"mysql", mySQLGreeting("\xff\xf7"), "", errRefused},
	{"jabber", stream + features + "<proceed xmlns='x'/>", "<starttls ", nil},
	{"xmpp-server", stream + features + "<proceed xmlns='x'></proceed>", "<starttls ", nil},
	{"xmpp", stream + "<stream:features/><failure/>", "<starttls ", errRefused},
}

// recorder is a server that says its piece whatever it is told.
type recorder struct {
	io.Reader
	last string
}

func (r *recorder) Write(p []byte) (int, error) {
	r.last = string(p)
	return len(p), nil
}

func TestDialogues(t *testing.T) {
	for _, test := range dialogues {
		text := strings.NewReader(test.server)
		server := &recorder{Reader: iotest.OneByteReader(text)}
		err := For(test.service, 1).Run(server)
		if !errors.Is(err, test.want) || !strings.HasPrefix(server.last, test.last) || test.last == "" && server.last != "" || text.Len() > 0 {
			t.Errorf("%s %q: got %v after sending %q, with %d bytes unread", test.service, test.server, err, server.last, text.Len())
		}
	}
}

func TestXMPPFindsHowToAddressTheServer(t *testing.T) {
	d := For("jabber", 5222, "", "a.test.", "<b>")
	for _, step := range []struct {
		want, reply string
		err         error
	}{
		{"'jabber:client' .*to='a.test'", "<invalid-namespace/>", ErrTryAgain},
		{"'jabber:server' .*to='a.test'", "<host-unknown/>", ErrTryAgain},
		{"'jabber:server' .*to='chat.test'", "<host-unknown/>", ErrTryAgain},
		{"'jabber:server' .*to='localhost'", "<host-unknown/>", errRefused},
	} {
		server := &recorder{Reader: strings.NewReader(stream + "<stream:error>" + step.reply + "</stream:error>")}
		if err := d.Run(server); err != step.err || !regexp.MustCompile(step.want).MatchString(server.last) {
			t.Fatalf("got %v after %q, want %v after %s", err, server.last, step.err, step.want)
		}
	}
}

// endless repeats a text.
type endless struct {
	text string
	read int
}

func (e *endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = e.text[(e.read+i)%len(e.text)]
	}
	e.read += len(p)
	return len(p), nil
}

func FuzzDialogue(f *testing.F) {
	for i, test := range dialogues {
		f.Add(uint8(i), test.server)
		f.Add(uint8(i), "220-\n")
	}
	f.Add(uint8(len(dialogues)-1), stream+"<host-unknown/>")
	f.Fuzz(func(t *testing.T, choice uint8, text string) {
		d := For(dialogues[int(choice)%len(dialogues)].service, 1, "a.test")
		for tries := 0; text != ""; tries++ {
			server := &endless{text: text}
			err := d.Run(&recorder{Reader: server})
			if server.read > maxBytes || tries > maxXMPPRetries {
				t.Fatalf("read %d bytes on try %d", server.read, tries)
			}
			if err != ErrTryAgain {
				break
			}
		}
	})
}
