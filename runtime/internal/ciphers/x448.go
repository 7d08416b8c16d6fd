package ciphers

import (
	"math/big"
	"slices"
)

// X448Size is the size of X448's keys and secrets.
const X448Size = 56

// X448 multiplies a point by a scalar, as in RFC 7748. The base point is {5}.
func X448(scalar, point []byte) []byte {
	p := new(big.Int).Lsh(big.NewInt(1), 448)
	p.Sub(p, new(big.Int).Lsh(big.NewInt(1), 224)).Sub(p, big.NewInt(1))
	add := func(a, b *big.Int) *big.Int { return new(big.Int).Add(a, b) }
	sub := func(a, b *big.Int) *big.Int { return new(big.Int).Sub(a, b) }
	mul := func(a, b *big.Int) *big.Int { product := new(big.Int).Mul(a, b); return product.Mod(product, p) }
	square := func(a *big.Int) *big.Int { return mul(a, a) }

	k, u := littleEndian(scalar), littleEndian(point)
	k.SetBit(k, 0, 0).SetBit(k, 1, 0).SetBit(k, 447, 1)
	x, z := [2]*big.Int{big.NewInt(1), u}, [2]*big.Int{big.NewInt(0), big.NewInt(1)}
	for t := 447; t >= 0; t-- {
		// One step of the Montgomery ladder doubles point i and adds it to point j.
		i, j := k.Bit(t), 1-k.Bit(t)
		a, b := add(x[i], z[i]), sub(x[i], z[i])
		da, cb := mul(sub(x[j], z[j]), a), mul(add(x[j], z[j]), b)
		aa, bb := square(a), square(b)
		e := sub(aa, bb)
		x[j], z[j] = square(add(da, cb)), mul(u, square(sub(da, cb)))
		x[i], z[i] = mul(aa, bb), mul(e, add(aa, mul(big.NewInt(39081), e)))
	}
	out := mul(x[0], new(big.Int).Exp(z[0], sub(p, big.NewInt(2)), p)).FillBytes(make([]byte, X448Size))
	slices.Reverse(out)
	return out
}

func littleEndian(number []byte) *big.Int {
	number = slices.Clone(number[:min(len(number), X448Size)])
	slices.Reverse(number)
	return new(big.Int).SetBytes(number)
}
