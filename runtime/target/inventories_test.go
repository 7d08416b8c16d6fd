package target_test

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/svprobe/svprobe/runtime/target"
)

// The languages of a field's headings. The reader's vocabulary lacks the last two.
const (
	knownLanguages = 5
	languages      = 7
)

// field is a column that an inventory may have. Each language's headings have bars between them.
type field struct {
	headings [languages]string
	cell     func(row int) string
}

func fields(r *rand.Rand) (address, port field, decoys []field) {
	fixed := func(values ...string) func(int) string {
		return func(int) string { return values[r.IntN(len(values))] }
	}
	numbered := func(format string, first int) func(int) string {
		return func(row int) string { return fmt.Sprintf(format, first+row) }
	}
	address = field{[languages]string{"IP|IP Address|ip_address|Management IP|IPv4|PrivateIpAddress|Address|Host IP", "IP-Adresse|Adresse|Verwaltungs-IP",
		"Adresse IP|IP de gestion", "Dirección IP|IP privada", "IPアドレス|アドレス", "Cím|IP-cím", "Διεύθυνση"}, numbered("10.0.0.%d", 1+r.IntN(200))}
	port = field{[languages]string{"Port|TCP Port|Port Number|Service Port", "Port|Portnummer", "Port|Numéro de port", "Puerto", "ポート|ポート番号", "Port", "Port"},
		fixed("22", "80", "443", "8080", "4711")}
	return address, port, []field{
		{[languages]string{"Name|Host Name|Server|Device|Asset", "Name|Rechnername|Gerät", "Nom|Nom d'hôte", "Nombre|Equipo", "ホスト名|名称", "Név", "Όνομα"},
			[]func(int) string{numbered("web%02d", 1), numbered("db%d.corp.test", 1), fixed("payroll", "router", "backup", "File server")}[r.IntN(3)]},
		{[languages]string{"Gateway|Default Gateway|Gateway IP|GW", "Standardgateway|Gateway", "Passerelle", "Puerta de enlace", "ゲートウェイ", "Átjáró", "Πύλη"}, fixed("10.0.0.254")},
		{[languages]string{"DNS|DNS Server|Primary DNS|NTP server", "DNS-Server|Zeitserver", "Serveur DNS", "Servidor DNS", "DNSサーバー", "Névkiszolgáló", "Ονοματοδοσία"}, fixed("10.1.0.53", "10.1.0.53", "8.8.8.8")},
		{[languages]string{"Subnet|Network|CIDR", "Subnetz|Netz", "Sous-réseau", "Subred", "サブネット", "Alhálózat", "Υποδίκτυο"}, fixed([]string{"10.0.0.0/24", "10.0.0.0"}[r.IntN(2)])},
		{[languages]string{"Netmask|Subnet Mask", "Netzmaske", "Masque", "Máscara", "サブネットマスク", "Maszk", "Μάσκα"}, fixed("255.255.255.0")},
		{[languages]string{"iLO|iDRAC IP|BMC address", "iLO-Adresse", "IP iLO", "IP de iLO", "iLOアドレス", "iLO", "iLO"}, numbered("10.2.0.%d", 1)},
		{[languages]string{"MAC|MAC Address", "MAC-Adresse", "Adresse MAC", "Dirección MAC", "MACアドレス", "MAC-cím", "MAC"}, numbered("00:50:56:aa:bb:%02x", 1)},
		{[languages]string{"Version|Firmware|Agent version", "Version", "Version", "Versión", "バージョン", "Kiadás", "Έκδοση"}, fixed("7.0.3.1", "10.2.0.4", "2.1", "")},
		{[languages]string{"Last seen|Updated", "Datum", "Date", "Fecha", "更新日", "Dátum", "Ημερομηνία"}, fixed("21.12.2026", "2026-12-21 10:11:12", "12/21/2026")},
		{[languages]string{"VLAN|Rack|RAM|#", "VLAN|Nr.", "VLAN|Baie", "VLAN", "VLAN", "VLAN", "VLAN"}, fixed("10", "22", "80", "120")},
		{[languages]string{"Owner|Contact", "Besitzer", "Responsable", "Propietario", "担当者", "Gazda", "Κάτοχος"}, fixed("ops", "jo.doe", "Doe, Jo", "jo@corp.test")},
		{[languages]string{"Notes|Description", "Bemerkung", "Commentaire", "Notas", "備考", "Megjegyzés", "Σημειώσεις"},
			fixed("", "production", "moved from 10.3.0.1", "two\nlines; of \"text\"", "see https://wiki.corp.test/a")},
	}
}

// inventory is a random table, and what it is meant to stand for.
type inventory struct {
	text                 string
	endpoints, addresses []string
	language             int
}

func randomInventory(r *rand.Rand) (v inventory) {
	address, port, columns := fields(r)
	r.Shuffle(len(columns), func(i, j int) { columns[i], columns[j] = columns[j], columns[i] })
	columns = append(columns[:1+r.IntN(6)], address)
	addressAt, hasPorts := len(columns)-1, r.IntN(2) == 0
	if hasPorts {
		columns = append(columns, port)
	}
	order, separator, quoteAll := r.Perm(len(columns)), []string{",", ";", "\t", "|"}[r.IntN(4)], r.IntN(4) == 0
	write := func(cells []string) {
		var line []string
		for _, at := range order {
			cell := cells[at]
			if quoteAll || strings.ContainsAny(cell, separator+"\"\n") {
				cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
			}
			line = append(line, cell)
		}
		v.text += strings.Join(line, separator) + "\n"
	}
	cells := make([]string, len(columns))
	padding := strings.Repeat(separator, r.IntN(2)*(len(columns)-1))
	for range r.IntN(3) {
		v.text += []string{"Inventory", "Production servers", "Exported 2026-12-21 by ops", "Site" + separator + "Berlin", "", "Netz 10.0.0.0/24", "サーバー一覧"}[r.IntN(7)] + padding + "\n"
	}
	v.language = r.IntN(languages)
	for i, column := range columns {
		headings := strings.Split(column.headings[v.language], "|")
		cells[i] = headings[r.IntN(len(headings))]
	}
	write(cells)
	for row := range 1 + r.IntN(6) {
		for i, column := range columns {
			cells[i] = column.cell(row)
		}
		v.addresses, v.endpoints = append(v.addresses, cells[addressAt]), append(v.endpoints, cells[addressAt])
		if hasPorts {
			v.endpoints[row] += ":" + cells[addressAt+1]
			cells[addressAt+1] = fmt.Sprintf([]string{"%s", "%s.0", "%s/tcp", "TCP %s"}[r.IntN(4)], cells[addressAt+1])
		}
		if write(cells); r.IntN(8) == 0 {
			write(make([]string, len(columns)))
		}
	}
	v.text = resaved(r, v.text)
	return v
}

// resaved changes a text's letter case, line ends and encoding.
func resaved(r *rand.Rand, text string) string {
	text = []func(string) string{strings.Clone, strings.ToUpper, strings.ToLower}[r.IntN(3)](text)
	text = strings.ReplaceAll(text, "\n", []string{"\n", "\r\n"}[r.IntN(2)])
	switch r.IntN(6) {
	case 0:
		return inUTF16(text, binary.LittleEndian)
	case 1:
		return "\ufeff" + text
	case 2:
		return gzipped(text)
	case 3:
		var latin1 []byte
		for _, c := range text {
			if latin1 = append(latin1, byte(c)); c > 0xff {
				return text
			}
		}
		return string(latin1)
	}
	return text
}

func TestRandomInventoriesAreReadRightlyOrRefused(t *testing.T) {
	const count = 1500
	var tried, refused [2]int // in known languages, and in others
	for seed := range uint64(count) {
		v := randomInventory(rand.New(rand.NewPCG(seed, 0)))
		found, faults := endpoints(t, target.ReadOptions{}, strings.NewReader(v.text))
		for i, endpoint := range found {
			found[i] = endpoint[:strings.IndexAny(endpoint+"=", "=(")]
		}
		group := min(v.language/knownLanguages, 1)
		if tried[group]++; slices.Equal(found, []string{"!"}) && strings.Contains(faults, "--columns") {
			refused[group]++
		} else if !slices.Equal(found, v.endpoints) {
			t.Errorf("seed %d: got %v, not %v\n%s%q", seed, found, v.endpoints, faults, v.text)
		}
		if left, ok := spared(t, v.text, v.addresses...); len(left) > 0 || !ok {
			t.Errorf("seed %d: as exclusions it lets %v through, or stops the run\n%q", seed, left, v.text)
		}
	}
	t.Logf("refused: %d of %d in known languages, and %d of %d in others", refused[0], tried[0], refused[1], tried[1])
	if refused[0] > 0 || 2*refused[1] > tried[1] {
		t.Error("too many were refused")
	}
}
