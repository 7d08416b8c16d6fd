description = "The openssl module."
author = "The svprobe authors"
license = "MIT"
categories = { "safe" }
local openssl = require "openssl"
local hex = require("stdnse").tohex

prerule = function() return true end

action = function()
  local out, key = {}, "0123456789abcdefghijklmnopqrstuv"
  local function note(...) out[#out + 1] = table.concat({ ... }, " ") end
  for _, name in ipairs({ "md4", "md5", "sha1", "sha256", "SHA512", "ripemd160" }) do
    note(name, hex(openssl.digest(name, "abc")):sub(1, 16), hex(openssl.hmac(name, "key", "abc")):sub(1, 16))
  end
  for _, c in ipairs({
    { "DES", 8, 8 }, { "DES-ECB", 8, 0 }, { "des-ede3-cbc", 24, 8 }, { "aes-128-cbc", 16, 16 }, { "aes-256-ecb", 32, 0 },
    { "aes-128-ctr", 16, 16 }, { "cast5-cbc", 16, 8 }, { "bf-cbc", 16, 8 }, { "rc4", 16, 0 },
  }) do
    local name, k, iv = c[1], key:sub(1, c[2]), key:reverse():sub(1, c[3])
    local sealed = openssl.encrypt(name, k, iv, "secret", true)
    note(name, hex(sealed), openssl.decrypt(name, k, iv, sealed, true))
  end
  note(hex(openssl.DES_string_to_key("1234567")))
  local p, g = openssl.bignum_dec2bn("1019"), openssl.bignum_hex2bn("0aB")
  local power = openssl.bignum_mod_exp(g, openssl.bignum_bin2bn("\1\2"), p)
  note(openssl.bignum_bn2dec(power), openssl.bignum_bn2hex(openssl.bignum_add(p, g)), hex(openssl.bignum_bn2bin(p)))
  note(openssl.bignum_num_bits(p), openssl.bignum_num_bytes(p), tostring(openssl.bignum_is_bit_set(p, 2)))
  note(tostring(openssl.bignum_is_prime(p)), tostring(openssl.bignum_is_safe_prime(p)), tostring(openssl.bignum_is_prime(g)))
  return out
end
