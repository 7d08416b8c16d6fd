package heading

// senseOf is the vocabulary: English, German, French, Spanish and Japanese, and
// the commonest terms of some other languages. Terms are as fold writes them.
func senseOf(term string) Sense {
	switch term {
	case "ip", "ipv", "ipaddr", "saddr", "inet":
		return Address | IP
	case "address", "addresses", "addr", "adresse", "adressen", "adres", "adresy", "adresa", "adress", "direccion",
		"direcciones", "indirizzo", "indirizzi", "endereco", "osoite", "アドレス", "地址", "位址", "주소", "адрес", "адреса":
		return Address
	case "target", "url", "uri", "fqdn", "endpoint", "website", "ziel", "cible", "objetivo":
		return Host | Target
	case "host", "hote", "ホスト", "主机", "主機",
		"호스트", "хост", "хоста", "hostport":
		return Host
	case "server", "computer", "device", "machine", "node", "asset", "instance", "appliance", "equipment", "rechner", "gerat",
		"gerate", "geraet", "serveur", "ordinateur", "equipement", "appareil", "servidor", "servidores", "equipo",
		"dispositivo", "maquina", "serwer", "サーバ", "サーバー", "機器", "端末", "デバイス", "マシン", "コンピュータ", "コンピューター", "服务器", "设备", "서버",
		"сервер", "устройство":
		return Machine
	case "vm", "guest", "仮想マシン":
		return Machine | Virtual
	case "name", "namen", "label", "netbios", "bezeichnung", "nom", "nombre", "nome", "naam", "namn", "navn", "nimi", "nazwa",
		"nazev", "名", "名前", "名称", "名稱", "이름", "명", "имя", "название":
		return Name
	case "domain", "domane", "domaine", "dominio", "ドメイン", "域名", "домен":
		return Domain
	case "dns", "ptr":
		return DNS
	case "subnet", "network", "net", "prefix", "cidr", "range", "scope", "segment", "netz", "netzwerk", "subnetz", "teilnetz",
		"bereich", "reseau", "sous", "plage", "prefixe", "red", "subred", "rango", "rede", "subrede", "rete", "sottorete",
		"サブネット", "ネットワーク", "セグメント", "子网", "网段", "сеть", "подсеть":
		return Network
	case "mask", "netmask", "wildcard", "length", "len", "bits", "maske", "masque", "mascara", "maschera", "maska", "マスク",
		"掩码", "маска":
		return Mask
	case "start", "first", "begin", "anfang", "debut", "inicio", "inicial", "開始", "起始":
		return First
	case "end", "last", "ende", "fin", "final", "終了", "结束":
		return Last
	case "from", "von", "desde":
		return First | Prose
	case "to", "bis", "hasta":
		return Last | Prose
	case "public", "private", "internal", "external", "int", "ext", "intern", "extern", "interne", "externe", "interna",
		"externa", "interno", "externo", "publique", "publica", "publico", "privee", "privada", "privado", "privat",
		"offentlich", "offentliche", "oeffentliche", "management", "mgmt", "admin", "mgt", "gestion", "verwaltung", "verwaltungs",
		"wan", "lan", "nat", "elastic", "floating", "source", "src", "destination", "dest",
		"dst", "local", "remote", "new", "neue", "nouvelle", "nueva", "inside", "outside", "global", "グローバル", "プライベート",
		"パブリック", "管理", "管理用", "内部", "外部", "公网", "内网":
		return Which
	case "ilo", "idrac", "drac", "ipmi", "bmc", "imm", "cimc", "ilom", "lom", "oob", "band", "kvm", "console", "backup",
		"secondary", "alternate", "alias", "vip", "storage", "iscsi", "vmotion", "heartbeat", "sekundare", "secondaire",
		"secundaria", "バックアップ":
		return Side
	case "gateway", "gw", "gtw", "gwy", "router", "routeur", "passerelle", "puerta", "enlace", "pasarela", "enrutador",
		"brama", "yhdyskaytava", "hop", "nexthop", "nameserver", "namenserver", "resolver", "ntp", "wins", "dhcp", "syslog",
		"proxy", "relay", "smtp", "snmp", "radius", "ldap", "broadcast", "bcast", "scanner", "scanned", "collector", "parent",
		"peer", "neighbor", "neighbour", "uplink", "esx", "esxi", "vcenter", "hypervisor", "controller", "firewall",
		"balancer", "monitoring", "old", "previous", "former", "excluded", "alte", "alt", "ancienne", "antigua", "anterior",
		"zeitserver", "daddr", "dport", "ゲートウェイ", "ルータ", "ルーター", "旧", "网关", "閘道", "게이트웨이", "шлюз":
		return Foreign
	case "note", "notes", "comment", "description", "remark", "summary", "synopsis", "solution", "output", "plugin", "version",
		"firmware", "build", "release", "revision", "kernel", "software", "os", "mac", "hardware", "physical", "email",
		"mail", "owner", "user", "contact", "id", "uuid", "serial", "tag", "type", "model", "vendor", "location",
		"site", "room", "role", "group", "cluster", "date", "time", "timestamp", "updated", "created", "expires", "seen",
		"count", "cpu", "ram", "memory", "disk", "size", "risk", "severity", "cve", "cvss", "environment", "department",
		"tls", "cdn", "reason", "product", "banner", "ttl", "vrf", "tenant", "bemerkung", "bemerkungen", "kommentar",
		"beschreibung", "notiz", "notizen", "standort", "besitzer", "verantwortlich", "benutzer", "typ", "datum", "anzahl",
		"commentaire", "remarque", "proprietaire", "utilisateur", "emplacement", "descripcion", "comentario", "nota",
		"observaciones", "propietario", "usuario", "ubicacion", "fecha", "tipo", "versao", "versione", "備考", "説明", "バージョン",
		"担当者", "場所", "备注", "版本", "версия":
		return Remark
	case "vlan", "rack", "floor", "page", "sheet":
		return Remark | Title
	case "provisioned", "powerstate", "power", "datastore":
		return Remark | Virtual
	case "switch", "switchport", "patch", "commutateur", "conmutador", "スイッチ":
		return Foreign | Switch
	case "port", "sport", "portnummer", "puerto", "porta", "porte", "poort", "portti", "porty", "ポート", "端口", "連接埠", "포트",
		"порт":
		return Port
	case "tcp":
		return TCP
	case "udp":
		return UDP
	case "protocol", "proto", "transport", "protokoll", "protocole", "protocolo", "protocollo", "プロトコル", "协议", "протокол":
		return Protocol
	case "state", "status", "classification", "zustand", "etat", "statut", "estado", "stato", "状態", "ステータス", "状态":
		return State
	case "total", "totals", "subtotal", "sum", "summe", "gesamt", "gesamtergebnis", "insgesamt", "totale", "totaal", "totaux",
		"合計", "小計", "総計", "合计", "总计", "итого":
		return Total | Title
	case "inventory", "list", "export", "report", "overview", "production", "inventar", "liste", "ubersicht", "inventaire",
		"inventario", "lista", "一覧":
		return Title
	case "the", "a", "an", "and", "or", "not", "do", "dont", "of", "for", "in", "on", "at", "by", "is", "are", "was", "be",
		"with", "without", "except", "exclude", "skip", "ignore", "only", "these", "this", "please", "moved", "see", "scan",
		"never", "nicht", "und", "der", "die", "das", "fur", "ohne", "ausser", "ne", "pas", "et", "le", "les", "pour", "sauf",
		"los", "las", "para", "excepto":
		return Prose
	case "primary", "primare", "main",
		"number", "num", "nr", "no", "nummer", "numero", "default", "standard", "open", "listening", "current", "assigned",
		"static", "display", "full", "short", "grand", "d", "de", "du", "la", "del", "da", "di", "par", "defaut",
		"predeterminada", "v", "デフォルト", "番号", "号":
		return Filler
	case "servers":
		return Machine | Title
	}
	return 0
}
