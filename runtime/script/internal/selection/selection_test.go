package selection

import (
	"maps"
	"os"
	"path"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

const index = `-- a comment
Entry { filename = "http-title.nse", categories = { "default", "safe", } }
Entry { filename = "http-put.nse", categories = { "intrusive" } }
Entry { categories = { 'safe' }, filename = "banner.nse", }
Entry { filename = "gone.nse", categories = { "lost" } }
`

func catalog(t testing.TB, warn func(string)) Catalog {
	entries, err := ParseIndex(index)
	if err != nil {
		t.Fatal(err)
	}
	find := func(name string) (string, bool) {
		return "stock/" + name, name != "gone.nse" && strings.Contains(index, `"`+name+`"`) && path.Ext(name) == ".nse"
	}
	return Catalog{Entries: entries, Find: find, Warn: warn}
}

func TestSelect(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"mine.nse", "two words.nse", "dir/a.nse", "dir/b.nse", "dir/notes.txt", "other/banner.nse", "empty/x"} {
		if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, nil, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	// A name is followed by ! if it counts as named, and by + if it is forced.
	for list, want := range map[string]string{
		"banner":                          "banner!",
		"banner.nse, default":             "banner! http-title",
		"SAFE":                            "http-title banner",
		"http-*":                          "http-title! http-put!",
		"*t*t*e":                          "http-title!",
		"safe AND NOT default":            "banner",
		"intrusive or safe and default":   "http-title http-put",
		"(intrusive or safe)and(default)": "http-title",
		"not not intrusive or false":      "http-put",
		"safe,+banner":                    "http-title banner!+",
		"all":                             "warning http-title http-put banner",
		"version":                         "",
		"mine,./mine.nse":                 "mine!",
		"two words":                       "two words!",
		"+dir/":                           "a+ b+",
		"dir":                             `"dir" is a folder: write "dir/" to run all its scripts`,
		"empty/":                          "the folder empty/ holds no .nse file",
		"Banner-":                         `"Banner-" matches no script, category, file or folder`,
		"safe and":                        `"safe and" is neither a file nor a valid expression: expected a name or category at the end`,
		"(safe":                           `"(safe" is neither a file nor a valid expression: missing ")"`,
		"banner,other/banner.nse":         "two scripts are called banner: stock/banner.nse and other/banner.nse",
		" , ":                             `the list of scripts " , " is empty`,
	} {
		var got []string
		choices, err := catalog(t, func(string) { got = append(got, "warning") }).Select(list)
		if err != nil {
			got = append(got, err.Error())
		}
		for _, choice := range choices {
			name := Name(choice.Path)
			if choice.Named {
				name += "!"
			}
			if choice.Forced {
				name += "+"
			}
			got = append(got, name)
		}
		if got := strings.Join(got, " "); got != want {
			t.Errorf("Select(%q) = %s, want %s", list, got, want)
		}
	}
}

func TestParseIndexNamesTheLine(t *testing.T) {
	_, err := ParseIndex(index + "os.remove('x')")
	if err == nil || !strings.HasPrefix(err.Error(), "line 6:") {
		t.Errorf("got %v, want an error on line 6", err)
	}
}

func TestRunlevels(t *testing.T) {
	got, err := Runlevels(map[string][]string{"a": {"b", "c"}, "b": {"c", "absent"}, "c": nil, "d": {"absent"}})
	if want := map[string]int{"a": 3, "b": 2, "c": 1, "d": 1}; err != nil || !maps.Equal(got, want) {
		t.Errorf("got %v, %v, want %v", got, err, want)
	}
	_, err = Runlevels(map[string][]string{"a": {"b"}, "b": {"c"}, "c": {"b"}})
	if err == nil || !strings.HasSuffix(err.Error(), "cycle: b -> c -> b") {
		t.Errorf("got %v, want the cycle", err)
	}
}

func FuzzExpr(f *testing.F) {
	for _, seed := range []string{"safe and not (http-* or default)", "((", "*a*.nse", "not"} {
		f.Add(seed)
	}
	entries := catalog(f, nil).Entries
	f.Fuzz(func(t *testing.T, text string) {
		e, err := parseExpr(text)
		if err != nil {
			return
		}
		negated, err := parseExpr("not (" + text + ")")
		if err != nil {
			if strings.Contains(err.Error(), "too deeply") {
				return
			}
			t.Fatalf("%q parses, but not its negation: %v", text, err)
		}
		for _, entry := range entries {
			selected, _ := e.eval(entry)
			if opposite, _ := negated.eval(entry); selected == opposite {
				t.Fatalf("%q and its negation agree on %s", text, entry.File)
			}
			if strings.Trim(text, "*abehlnprt-") == "" {
				if want, _ := path.Match(text, Name(entry.File)); matchWildcard(text, Name(entry.File)) != want {
					t.Fatalf("%q on %s: want %t", text, entry.File, want)
				}
			}
		}
	})
}

func FuzzParseIndex(f *testing.F) {
	f.Add(index)
	f.Fuzz(func(t *testing.T, text string) {
		entries, err := ParseIndex(text)
		if err != nil {
			return
		}
		twice, err := ParseIndex(text + "\n" + strings.TrimPrefix(text, "\ufeff"))
		if err != nil || !reflect.DeepEqual(twice, append(entries, entries...)) {
			t.Fatalf("%q written twice gives %v, %v", text, twice, err)
		}
	})
}
