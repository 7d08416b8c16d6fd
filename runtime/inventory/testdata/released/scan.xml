<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE nmaprun>
<!-- svprobe 0.1.0 scan initiated Mon Dec 21 17:27:34 2026 as: svprobe -&#45;version-intensity 1 -&#45;max-wait 1s -p 1-40,443 -&#45;json=scan.jsonl -&#45;csv=scan.csv -oX scan.xml 127.0.0.1 -->
<!-- Signatures: 818 from nmap-service-probes (sha256 86704310e092762baa682f9125488f1f5c8c32834217d6b9d9723d3474ccc2fa) -->
<!-- Port table: nmap-services (sha256 fe7f3ad63bb257f54cc86a2fc6ad66a73d8a789f6751168d8bbec4a299c08ccf) -->
<nmaprun scanner="svprobe" args="svprobe -&#45;version-intensity 1 -&#45;max-wait 1s -p 1-40,443 -&#45;json=scan.jsonl -&#45;csv=scan.csv -oX scan.xml 127.0.0.1" start="1797874054" startstr="Mon Dec 21 17:27:34 2026" version="0.1.0" xmloutputversion="1.05">
<scaninfo type="connect" protocol="tcp" numservices="41" services="1-40,443"/>
<verbose level="0"/>
<debugging level="0"/>
<host starttime="1797874054" endtime="1797874055"><status state="up" reason="conn-refused" reason_ttl="0"/>
<address addr="127.0.0.1" addrtype="ipv4"/>
<hostnames>
</hostnames>
<ports><extraports state="closed" count="38">
<extrareasons reason="conn-refused" count="38" proto="tcp" ports="1-21,23-29,31-40"/>
</extraports>
<port protocol="tcp" portid="22"><state state="open" reason="syn-ack" reason_ttl="0"/><service name="ssh" product="OpenSSH" version="9.6" extrainfo="protocol 2.0" method="probed" conf="10"><cpe>cpe:/a:openbsd:openssh:9.6</cpe></service></port>
<port protocol="tcp" portid="30"><state state="open" reason="syn-ack" reason_ttl="0"/><service name="unknown" servicefp="SF-Port30-TCP:V=0.1.0%I=1%D=12/21%Time=6B296186%P=amd64-linux%r(NULL,8,&quot;ZORK\x203\r\n&quot;)%r(TLSSessionReq,8,&quot;ZORK\x203\r\n&quot;);" method="table" conf="3"/></port>
<port protocol="tcp" portid="443"><state state="open" reason="syn-ack" reason_ttl="0"/><service name="http" product="nginx" version="1.10" tunnel="ssl" method="probed" conf="10"><cpe>cpe:/a:f5:nginx:1.10</cpe></service></port>
</ports>
</host>
<runstats><finished time="1797874055" timestr="Mon Dec 21 17:27:35 2026" summary="svprobe done at Mon Dec 21 17:27:35 2026; 1 host (1 answered, 3 open ports) scanned in 1.10 seconds" elapsed="1.10" exit="success"/>
<hosts up="1" down="0" total="1"/>
</runstats>
</nmaprun>
