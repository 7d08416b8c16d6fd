package socket

import (
	"encoding/pem"
	"strings"

	"github.com/svprobe/svprobe/runtime/internal/cert"
	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/openssl"
)

// certificate is the Go side of a userdata whose User value holds the fields.
type certificate struct{ der string }

func checkCertificate(t *lua.Thread) certificate {
	return lua.CheckData[certificate](t, 1, "certificate")
}

func certificateMeta() *lua.Table {
	meta := lua.NewTable()
	meta.SetString("__name", lua.String("SSL_CERT"))
	meta.SetString("__index", lua.Relay("index", lua.Nil, func(t *lua.Thread) int {
		checkCertificate(t)
		return t.Return(t.Index(t.Arg(1).Userdata().User, t.Arg(2)))
	}))
	return meta
}

func (m *Module) getCertificate(t *lua.Thread) int {
	l := check(t).link
	if l == nil || !l.secure {
		t.ArgError(1, "not a SSL socket")
	}
	return m.returnCertificate(t, l.certificate)
}

func (m *Module) parseCertificate(t *lua.Thread) int {
	return m.returnCertificate(t, []byte(t.CheckString(1)))
}

func (m *Module) returnCertificate(t *lua.Thread, der []byte) int {
	const bytesPerDERByte = 16
	t.Reserve(bytesPerDERByte * int64(len(der)))
	c, err := cert.Parse(der)
	if err != nil {
		return t.Return(lua.Nil, lua.String(err.Error()))
	}
	validity := lua.NewTable()
	validity.SetString("notBefore", timeValue(c.NotBefore))
	validity.SetString("notAfter", timeValue(c.NotAfter))

	fields := lua.NewTable()
	fields.SetString("subject", nameValue(c.Subject))
	fields.SetString("issuer", nameValue(c.Issuer))
	fields.SetString("validity", validity.Value())
	fields.SetString("sig_algorithm", lua.String(c.SignatureAlgorithm))
	fields.SetString("pubkey", m.keyValue(c.Key))
	fields.SetString("extensions", extensionsValue(c.Extensions))
	fields.SetString("pem", lua.String(string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}))))
	fields.SetFunc("digest", func(t *lua.Thread) int {
		return t.Return(openssl.Digest(t, t.CheckString(2), checkCertificate(t).der))
	})
	value := lua.NewUserdata(certificate{string(der)}, m.certMeta)
	value.Userdata().User, value.Userdata().Size = fields.Value(), len(der)
	return t.Return(value)
}

// nameValue keys an attribute that has no name by the list of its OID's numbers.
func nameValue(attributes []cert.Attribute) lua.Value {
	name := lua.NewTable()
	for _, attribute := range attributes {
		key := lua.String(attribute.Name)
		if attribute.Name == "" {
			arcs := lua.NewTable()
			for arc := range strings.SplitSeq(attribute.OID, ".") {
				arcs.Append(lua.String(arc))
			}
			key = arcs.Value()
		}
		name.Set(key, lua.String(attribute.Value))
	}
	return name.Value()
}

func timeValue(when cert.Time) lua.Value {
	if when.Time.IsZero() {
		return lua.String(when.Raw)
	}
	date := lua.NewTable()
	date.SetString("year", lua.Int(when.Time.Year()))
	date.SetString("month", lua.Int(when.Time.Month()))
	date.SetString("day", lua.Int(when.Time.Day()))
	date.SetString("hour", lua.Int(when.Time.Hour()))
	date.SetString("min", lua.Int(when.Time.Minute()))
	date.SetString("sec", lua.Int(when.Time.Second()))
	return date.Value()
}

func (m *Module) keyValue(key cert.Key) lua.Value {
	fields := lua.NewTable()
	fields.SetString("type", lua.String(key.Type))
	fields.SetString("bits", lua.Int(key.Bits))
	if key.Modulus != nil {
		fields.SetString("exponent", m.numbers.Value(key.Exponent))
		fields.SetString("modulus", m.numbers.Value(key.Modulus))
	}
	if key.CurveType != "" {
		curve, parameters := lua.NewTable(), lua.NewTable()
		curve.SetString("ec_curve_type", lua.String(key.CurveType))
		if key.Curve != "" {
			curve.SetString("curve", lua.String(key.Curve))
		}
		parameters.SetString("curve_params", curve.Value())
		fields.SetString("ecdhparams", parameters.Value())
	}
	return fields.Value()
}

func extensionsValue(extensions []cert.Extension) lua.Value {
	if len(extensions) == 0 {
		return lua.Nil
	}
	list := lua.NewTable()
	for _, extension := range extensions {
		fields := lua.NewTable()
		fields.SetString("name", lua.String(extension.Name))
		if extension.Decoded {
			fields.SetString("value", lua.String(extension.Value))
		}
		if extension.Critical {
			fields.SetString("critical", lua.Bool(true))
		}
		list.Append(fields.Value())
	}
	return list.Value()
}
