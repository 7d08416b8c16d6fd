package scriptargs

import (
	"reflect"
	"strings"
	"testing"
)

// format writes fields back with every string quoted.
func format(fields []Field) string {
	quote := func(s string) string { return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(s) + `"` }
	var parts []string
	for _, field := range fields {
		part := quote(field.Text)
		if field.IsTable {
			part = "{" + format(field.Fields) + "}"
		}
		if field.HasKey {
			part = quote(field.Key) + "=" + part
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, ",")
}

func TestParse(t *testing.T) {
	for text, want := range map[string]string{
		"":                          "",
		"a=1,lone, b.c = two words": `"a"="1","lone","b.c"="two words"`,
		"\ufeffa=1\r\n\r\nb=2\r\n":  `"a"="1","b"="2"`,
		"a=1\rb=2\r":                `"a"="1","b"="2"`,
		"a=,b=''":                   `"a"="","b"=""`,
		"t={x,k={y},\n{}},z":        `"t"={"x","k"={"y"},{}},"z"`,
		`a='it\'s, {ok}=\n\\'`:      `"a"="it's, {ok}=\\n\\"`,
		`"k y"=it's`:                `"k y"="it's"`,
		"a=1\nb={c":                 `line 2, column 3: "{" is never closed`,
		"a='x":                      "line 1, column 3: the quote is never closed",
		"a}":                        `line 1, column 2: "}" closes no table`,
		"=1":                        `line 1, column 1: "=" has no key before it`,
		"a=b=c":                     `line 1, column 4: unexpected "=": put quotes round a value that holds , { } or =`,
		strings.Repeat("{", 1000):   "line 1, column 101: tables are nested too deeply",
	} {
		fields, err := Parse(text)
		got := format(fields)
		if err != nil {
			got = err.Error()
		}
		if got != want {
			t.Errorf("Parse(%q) = %s, want %s", text, got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("a=1,t={x,'y\\'',k={}}\n\"q\" = z")
	f.Fuzz(func(t *testing.T, text string) {
		fields, err := Parse(text)
		if err != nil {
			return
		}
		again, err := Parse(format(fields))
		if err != nil || !reflect.DeepEqual(fields, again) {
			t.Fatalf("%q gives %s, which gives %s, %v", text, format(fields), format(again), err)
		}
	})
}
