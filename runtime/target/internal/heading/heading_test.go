package heading

import "testing"

func TestOf(t *testing.T) {
	for text, want := range map[string]Sense{
		"":                  0,
		"privateIpAddress":  Which | Address | IP,
		"IPV4_ADDRESSES":    Address | IP,
		"Standardgateway":   Foreign,
		"Ausweichgateway":   Foreign | Unknown,
		"Dirección IP":      Address | IP,
		"Direcci\xf3n":      Address,
		"Direccio\u0301n":   Address,
		"管理ＩＰアドレス":          Which | Address | IP,
		"DNS2":              DNS | Numbered,
		"Nom d'hôte":        Name | Host,
		"Membership":        Unknown,
		"Support":           Unknown,
		"Number of reports": Prose | Title,
	} {
		if got := Of(text) &^ Filler; got != want {
			t.Errorf("%q: got %b, not %b", text, got, want)
		}
	}
}

func FuzzOf(f *testing.F) {
	f.Add("Mgmt-IPv6 Adresse 2 ホスト名")
	f.Fuzz(func(t *testing.T, text string) {
		if sense := Of(text); sense.Any(IP) && !sense.Any(Address) {
			t.Errorf("%q is an IP but no address", text)
		}
	})
}
