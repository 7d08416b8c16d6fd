package script

import (
	"fmt"
	"os"
	"testing"

	"github.com/svprobe/svprobe/gen/compile"
	"github.com/svprobe/svprobe/runtime/datafile"
	"github.com/svprobe/svprobe/runtime/ports"
)

// What Nmap also does is in testdata/format. These are the modules' edges.

func TestOpenSSL(t *testing.T) {
	const key = `local key, iv = ("k"):rep(16), ("i"):rep(16) `
	checkBodies(t, Options{}, 1,
		// FIPS 197, appendix C.1.
		`local bytes = stdnse.fromhex return stdnse.tohex(openssl.encrypt("aes-128-ecb",
			bytes "000102030405060708090a0b0c0d0e0f", nil, bytes "00112233445566778899aabbccddeeff"))`, "69c4e0d86a7b0430d8cdb78070b4c55a",
		`for _, name in ipairs(openssl.supported_digests()) do assert(#openssl.hmac(name, "", "") >= 16) end return "ok"`, "ok",
		`for _, name in ipairs(openssl.supported_ciphers()) do
			local size = name:match("^aes%-(%d+)") or name:find("ede3") and 192 or name:find("^des%-[ce][bc]") and 64 or 128
			local key = ("0123456789"):rep(4):sub(1, size // 8)
			local sealed = openssl.encrypt(name, key, nil, "text", true)
			assert(sealed ~= "text" and openssl.decrypt(name, key, nil, sealed, true) == "text", name)
		end return "ok"`, "ok",
		`return join(#openssl.rand_bytes(7), openssl.rand_bytes(16) == openssl.rand_bytes(16), openssl.bignum_rand(9):num_bits() <= 9)`, "7 false true",
		`local n = openssl.bignum_dec2bn return join(openssl.bignum_div(n "-300", n "7x"))`, "-2A -06",
		`openssl.digest("md0", "")`, "!unknown digest algorithm",
		key+`openssl.encrypt("rot13", key, iv, "")`, "!unknown cipher algorithm",
		key+`openssl.encrypt("aes-256-cbc", key, iv, "")`, "!wrong key length",
		key+`openssl.encrypt("aes-128-cbc", key, "i", "")`, "!as long as a block",
		key+`openssl.encrypt("aes-128-cbc", key, iv, "odd")`, "!not a multiple",
		key+`openssl.decrypt("aes-128-cbc", key, iv, openssl.encrypt("aes-128-cbc", key, iv, iv), true)`, "!padding is wrong",
		`openssl.rand_bytes(1 << 40)`, "!not enough memory",
		`local n = openssl.bignum_dec2bn openssl.bignum_mod_exp(n "2", n "2", n "0")`, "!division by zero",
		`openssl.bignum_is_prime(openssl.bignum_bin2bn(("x"):rep(3000)))`, "!16384 bits",
	)
}

func TestZlib(t *testing.T) {
	const text = `local text = ("one\ntwo\n"):rep(5000) local packed = zlib.compress(text) `
	checkBodies(t, Options{}, 1,
		text+`return join(#packed < 1000, zlib.decompress(packed) == text)`, "true true",
		text+`return join(zlib.compress(text, 9, 8, 31):byte(1, 2))`, "31 139",
		text+`return zlib.decompress(zlib.compress(text, 9, 8, -15), -15) == text`, "true",
		text+`return join(zlib.decompress(packed:sub(1, -9)))`, "nil -5",
		text+`return join(zlib.decompress(packed:sub(1, -2) .. "?"))`, "nil -3",
		text+`local n = 0 for line in zlib.inflate(packed):lines() do n = n + #line end return n`, "30000",
		text+`return zlib.inflate(packed:sub(1, 50)):read("a"):sub(1, 7)`, "one\ntwo",
		text+`return zlib.inflate(function() local all = packed packed = nil return all end):read(3)`, "one",
		text+`local s = zlib.inflate(packed) s:close() s:read(1)`, "!closed zlib stream",
		`zlib.inflate("not compressed"):read("a")`, "!failed to decompress",
		`zlib.inflate("", 15, "words")`, "!dictionaries are not supported",
	)
}

func TestLFS(t *testing.T) {
	dir := fmt.Sprintf("local dir = %q ", writeFiles(t, "file", "text"))
	checkBodies(t, Options{}, 1,
		`return lfs.get_path_separator()`, string(os.PathSeparator),
		dir+`return join(lfs.mkdir(dir .. "new"), (lfs.mkdir(dir .. "new")))`, "true nil",
		dir+`assert(lfs.link(dir .. "file", dir .. "link")) return io.open(dir .. "link"):read("a")`, "text",
		dir+`local names = "" for name in lfs.dir(dir) do names = names .. name .. " " end return names`, ". .. file link new ",
		dir+`return join(lfs.rmdir(dir .. "new"), lfs.rmdir(dir .. "file"))`, "true nil Not a directory",
		dir+`lfs.dir(dir .. "new")`, "!cannot open",
	)
}

func TestNmapDB(t *testing.T) {
	services, err := compile.Services(compile.File{Name: "services", Data: []byte("widget 7777/tcp 0.5\n")})
	if err != nil {
		t.Fatal(err)
	}
	search := must(datafile.NewSearch(writeFiles(t,
		"nmap-mac-prefixes", "\ufeff# Vendors\r\n00AABB Wide Ltd\r\n00AABBC Narrow\r\n",
		"nmap-protocols", "tcp 6 # a comment\nudp\t17\n",
	)))
	checkBodies(t, Options{Services: services, Search: search, Excluded: must(ports.Parse("T:9100", nil))}, 7777,
		`return join(port.service, nmapdb.getservbyport(7777, "tcp"), nmapdb.getservbyport(7777, "udp"))`, "widget widget nil",
		`local vendor = nmapdb.mac2corp return join(vendor "00:aa:bb:00:00:00", vendor "\0\xaa\xbb\xc0\0\0", vendor "111111111111")`, "Wide Ltd Narrow nil",
		`return join(nmapdb.getprotbyname "tcp", nmapdb.getprotbynum(17), nmapdb.getprotbyname "x", nmapdb.getprotbynum(1))`, "6 udp nil nil",
		`return join(nmap.port_is_excluded(9100, "tcp"), nmap.port_is_excluded(9100, "udp"))`, "true false",
		`nmapdb.getservbyport(65536, "tcp")`, "!from 0 to 65535",
		`nmapdb.mac2corp "short"`, "!has 6 bytes",
	)
	checkBodies(t, Options{}, 1, `return join(nmapdb.getservbyport(22, "tcp"), nmapdb.mac2corp "00aabb000000")`, "nil nil")
}

func TestSockets(t *testing.T) {
	const open = `local s = nmap.new_socket() assert(s:connect(host, port)) `
	checkBodies(t, Options{}, serveCommands(t),
		open+`s:send("flood\n") return #select(2, s:receive_lines(1)) // (1 << 20)`, "4",
		open+`s:set_timeout(20) return join(s:reconnect_ssl()):sub(1, 3)`, "nil",
		open+`s:get_ssl_certificate()`, "!not a SSL socket",
		open+`s:send("lines\n") s:receive_buf(function(data) return 1, #data + 1 end)`, "!outside the data",
		open+`stdnse.new_thread(s.receive, s) stdnse.sleep(0) s:receive()`, "!in use by another thread",
		open+`s:set_timeout(-2)`, "!must not be negative",
		`return require("nmap.socket").new == nmap.new_socket and nmap.dnet.get_interface_info == nmap.get_interface_info`, "true",
		`nmap.new_socket():connect(host, 65536)`, "!from 0 to 65535",
		`nmap.new_socket():connect({}, port)`, "!a host is an address",
		`return join(nmap.socket.parse_ssl_certificate("junk"))`, "nil not an X.509 certificate",
		// Only so many threads hold sockets to a port, and all get their turn.
		`local left, open, peak, condvar = 50, 0, 0, nmap.condvar(host)
		for _ = 1, left do stdnse.new_thread(function() `+open+`
			open = open + 1 peak = math.max(peak, open) stdnse.sleep(0.02) open, left = open - 1, left - 1 condvar "signal"
		end) end
		while left > 0 do condvar "wait" end return peak <= 20`, "true",
		// The eleventh connection to a host waits for one of the first ten to age.
		`local start = nmap.clock() for _ = 1, 11 do `+open+` end return nmap.clock() - start > 0.9`, "true",
	)
}

func TestScriptsTakeTurnsAtASerialPort(t *testing.T) {
	script := onPorts(`local s, shared = nmap.new_socket(), host.registry
		assert(s:connect(host, port))
		shared.open = (shared.open or 0) + 1
		stdnse.sleep(0.05)
		shared.open = shared.open - 1
		return shared.open`)
	engine, log := load(t, Options{Scripts: writeFiles(t, "a.nse", script, "b.nse", script, "c.nse", script)})
	host := hostWith(serve(t, drain))
	host.Ports[0].Serial = true
	if engine.Host(t.Context(), host); outputs(host.Ports[0].Scripts) != "0|0|0" {
		t.Errorf("each script saw others: %v\n%s", host.Ports[0].Scripts, log)
	}
}

func TestChangesToPorts(t *testing.T) {
	const again = ` local p = nmap.get_port_state(host, port) local v = p.version `
	checkBodies(t, Options{}, 1,
		`nmap.set_port_state(host, port, "closed")`+again+`return join(p.state, p.reason)`, "closed script-set",
		`port.version.name, port.version.service_fp = "x", "SF" nmap.set_port_version(host, port, "softmatched")`+again+
			`return join(p.service, v.service_fp, v.service_dtype)`, "x SF probed",
		`port.version.name, port.version.service_fp = "x", "SF" nmap.set_port_version(host, port)`+again+`return join(v.service_fp)`, "nil",
		`port.version.name = nil nmap.set_port_version(host, port, "tcpwrapped")`+again+`return join(p.service, v.name_confidence)`, "tcpwrapped 8.0",
		`port.version.product = "unsaved"`+again+`return join(v.product)`, "nil",
		`nmap.set_port_state(host, port, "filtered")`, "!invalid option",
		`nmap.get_port_state({ ip = "192.0.2.1" }, port)`, "!not being scanned",
	)
}
