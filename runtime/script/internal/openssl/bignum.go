package openssl

import (
	"crypto/rand"
	"fmt"
	"math/big"
	"strings"

	"github.com/svprobe/svprobe/runtime/script/internal/lua"
	"github.com/svprobe/svprobe/runtime/script/internal/sched"
)

// maxBits bounds a number, because arithmetic on it cannot be interrupted. It
// is twice the largest size in use for RSA or Diffie-Hellman.
const maxBits = 16384

// Bignums makes the big integers of one Lua state.
type Bignums struct{ meta *lua.Table }

// NewBignums returns a maker of big integers.
func NewBignums() *Bignums {
	b := &Bignums{meta: lua.NewTable()}
	index := lua.NewTable()
	for _, m := range methods() {
		index.SetFunc(strings.Replace(m.name, "bn2", "to", 1), m.fn)
	}
	b.meta.SetString("__index", index.Value())
	b.meta.SetString("__name", lua.String("BIGNUM"))
	b.meta.SetFunc("__tostring", toHex)
	return b
}

// Value returns n as a Lua value.
func (b *Bignums) Value(n *big.Int) lua.Value {
	value := lua.NewUserdata(n, b.meta)
	value.Userdata().Size = n.BitLen() / 8
	return value
}

type method struct {
	name string
	fn   lua.GoFunc
}

// methods lists the functions that are also methods of a number.
func methods() []method {
	return []method{
		{"num_bits", func(t *lua.Thread) int { return t.Return(lua.Int(check(t, 1).BitLen())) }},
		{"num_bytes", func(t *lua.Thread) int { return t.Return(lua.Int((check(t, 1).BitLen() + 7) / 8)) }},
		{"set_bit", setBit(1)},
		{"clear_bit", setBit(0)},
		{"is_bit_set", isBitSet},
		{"is_prime", func(t *lua.Thread) int { return t.Return(lua.Bool(isPrime(t, checkSmall(t, 1)))) }},
		{"is_safe_prime", isSafePrime},
		{"bn2bin", func(t *lua.Thread) int { return t.Return(lua.String(string(check(t, 1).Bytes()))) }},
		{"bn2dec", func(t *lua.Thread) int { return t.Return(lua.String(checkSmall(t, 1).String())) }},
		{"bn2hex", toHex},
	}
}

func (b *Bignums) addTo(module *lua.Table) {
	for _, m := range methods() {
		module.SetFunc("bignum_"+m.name, m.fn)
	}
	module.SetFunc("bignum_bin2bn", func(t *lua.Thread) int {
		t.Reserve(int64(len(t.CheckString(1))))
		return t.Return(b.Value(new(big.Int).SetBytes([]byte(t.CheckString(1)))))
	})
	module.SetFunc("bignum_dec2bn", b.parser(10, "0123456789"))
	module.SetFunc("bignum_hex2bn", b.parser(16, "0123456789abcdefABCDEF"))
	module.SetFunc("bignum_rand", b.random)
	module.SetFunc("bignum_pseudo_rand", b.random)
	module.SetFunc("bignum_add", func(t *lua.Thread) int {
		return t.Return(b.Value(new(big.Int).Add(checkSmall(t, 1), checkSmall(t, 2))))
	})
	module.SetFunc("bignum_div", func(t *lua.Thread) int {
		quotient, remainder := new(big.Int).QuoRem(checkSmall(t, 1), checkDivisor(t, 2), new(big.Int))
		return t.Return(b.Value(quotient), b.Value(remainder))
	})
	module.SetFunc("bignum_mod_exp", func(t *lua.Thread) int {
		base, exponent, modulus := clone(checkSmall(t, 1)), new(big.Int).Abs(checkSmall(t, 2)), clone(checkDivisor(t, 3))
		sched.Compute(t, func() { base.Exp(base, exponent, modulus) })
		return t.Return(b.Value(base))
	})
}

func clone(n *big.Int) *big.Int { return new(big.Int).Set(n) }

func check(t *lua.Thread, i int) *big.Int { return lua.CheckData[*big.Int](t, i, "BIGNUM") }

func checkSmall(t *lua.Thread, i int) *big.Int {
	n := check(t, i)
	checkSize(t, i, int64(n.BitLen()))
	return n
}

func checkSize(t *lua.Thread, i int, bits int64) int {
	if bits < 0 || bits > maxBits {
		t.ArgError(i, fmt.Sprintf("a number must have from 0 to %d bits", maxBits))
	}
	return int(bits)
}

func checkDivisor(t *lua.Thread, i int) *big.Int {
	n := checkSmall(t, i)
	if n.Sign() == 0 {
		t.ArgError(i, "division by zero")
	}
	return n
}

// parser reads a number in a base, and ignores whatever follows it.
func (b *Bignums) parser(base int, digits string) lua.GoFunc {
	return func(t *lua.Thread) int {
		text := t.CheckString(1)
		text = text[:len(text)-len(strings.TrimLeft(strings.TrimPrefix(text, "-"), digits))]
		checkSize(t, 1, int64(len(text)))
		n, ok := new(big.Int).SetString(text, base)
		if !ok {
			n = new(big.Int)
		}
		return t.Return(b.Value(n))
	}
}

func (b *Bignums) random(t *lua.Thread) int {
	bits := checkSize(t, 1, t.CheckInt(1))
	data := make([]byte, (bits+7)/8)
	rand.Read(data)
	n := new(big.Int).SetBytes(data)
	return t.Return(b.Value(n.Rsh(n, uint(8*len(data)-bits))))
}

func toHex(t *lua.Thread) int {
	n := check(t, 1)
	t.Reserve(int64(n.BitLen() / 4))
	switch n.Sign() {
	case 0:
		return t.Return(lua.String("0"))
	case -1:
		return t.Return(lua.String(fmt.Sprintf("-%X", n.Bytes())))
	}
	return t.Return(lua.String(fmt.Sprintf("%X", n.Bytes())))
}

func setBit(value uint) lua.GoFunc {
	return func(t *lua.Thread) int {
		n := check(t, 1)
		n.SetBit(n, checkSize(t, 2, t.CheckInt(2)), value)
		return 0
	}
}

func isBitSet(t *lua.Thread) int {
	n, at := check(t, 1), t.CheckInt(2)
	return t.Return(lua.Bool(at >= 0 && at < int64(n.BitLen()) && n.Bit(int(at)) == 1))
}

func isPrime(t *lua.Thread, n *big.Int) (prime bool) {
	n = clone(n)
	// This is Baillie-PSW, which no known composite passes, and one more round.
	sched.Compute(t, func() { prime = n.ProbablyPrime(1) })
	return prime
}

func isSafePrime(t *lua.Thread) int {
	n := checkSmall(t, 1)
	prime := isPrime(t, n)
	return t.Return(lua.Bool(prime && isPrime(t, new(big.Int).Rsh(n, 1))), lua.Bool(prime))
}
