// Package clientcert loads the certificate and key that a scan offers to TLS
// servers, for prober.Options.ClientCertificate.
package clientcert

import (
	"bytes"
	"cmp"
	"crypto"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/svprobe/svprobe/runtime/internal/cert"
	"github.com/svprobe/svprobe/runtime/textfile"
)

const maxFileSize = 1 << 20

// Certificate is a client's identity. It stands in for tls.Certificate, since
// linking crypto/tls would slow every start.
type Certificate struct {
	Chain [][]byte // in DER, the client's own first
	Key   crypto.Signer
}

// Load reads a certificate, with any chain, and its RSA, ECDSA or Ed25519 key.
// Each file is PEM or DER. If keyFile is empty, the key is in certFile.
func Load(certFile, keyFile string) (*Certificate, error) {
	blocks, err := readBlocks(certFile)
	if err != nil {
		return nil, err
	}
	chain, err := findChain(blocks)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", certFile, err)
	}
	if keyFile = cmp.Or(keyFile, certFile); keyFile != certFile {
		if blocks, err = readBlocks(keyFile); err != nil {
			return nil, err
		}
	}
	key, err := findKey(blocks)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", keyFile, err)
	}
	for i, der := range chain {
		if public, ok := key.Public().(interface{ Equal(crypto.PublicKey) bool }); ok && public.Equal(cert.X509(der).PublicKey) {
			// A server takes the first certificate for ours.
			copy(chain[1:], chain[:i])
			chain[0] = der
			return &Certificate{Chain: chain, Key: key}, nil
		}
	}
	return nil, fmt.Errorf("%s: the key does not match the certificate in %s", keyFile, certFile)
}

// readBlocks returns the PEM blocks of a file. One that is DER makes one block,
// of no type.
func readBlocks(path string) ([]*pem.Block, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxFileSize {
		return nil, fmt.Errorf("%s: over 1 MiB, so not a certificate or a key", path)
	}
	blocks, err := decodePEM(data)
	if err != nil {
		return nil, fmt.Errorf("%s:%w", path, err)
	}
	if len(blocks) > 0 {
		return blocks, nil
	}
	// PKCS #12 is a sequence that starts with the version number 3.
	if len(data) > 7 && data[0] == 0x30 && bytes.Contains(data[2:7], []byte{2, 1, 3}) {
		return nil, fmt.Errorf("%s: PKCS #12 is not read: convert it with openssl pkcs12 -nodes", path)
	}
	return []*pem.Block{{Bytes: data}}, nil
}

// decodePEM reads text as people save it. Its error starts with a line number.
func decodePEM(data []byte) (blocks []*pem.Block, err error) {
	var text []byte // of the block under way
	var start int
	for lines := textfile.NewLines(bytes.NewReader(data), 2*maxFileSize); ; {
		line, err := lines.Next()
		begins := bytes.HasPrefix(line, []byte("-----BEGIN "))
		if text != nil && (err != nil || begins) {
			return nil, fmt.Errorf("%d: this PEM block has no end", start)
		} else if err != nil {
			return blocks, nil
		} else if begins {
			start = lines.Number()
		} else if text == nil {
			continue
		}
		if text = append(append(text, line...), '\n'); bytes.HasPrefix(line, []byte("-----END ")) {
			block, _ := pem.Decode(text)
			if block == nil {
				return nil, fmt.Errorf("%d: this PEM block is damaged", start)
			}
			blocks, text = append(blocks, block), nil
		}
	}
}

func findChain(blocks []*pem.Block) (chain [][]byte, err error) {
	for _, block := range blocks {
		if _, err := cert.Parse(block.Bytes); err == nil {
			chain = append(chain, block.Bytes)
		} else if block.Type == "CERTIFICATE" {
			return nil, fmt.Errorf("certificate %d is damaged", len(chain)+1)
		}
	}
	if len(chain) == 0 {
		return nil, errors.New("no certificate in PEM or DER")
	}
	return chain, nil
}

func findKey(blocks []*pem.Block) (crypto.Signer, error) {
	for _, block := range blocks {
		if key := parseKey(block.Bytes); key != nil {
			return key, nil
		}
		if strings.Contains(block.Type+block.Headers["Proc-Type"], "ENCRYPTED") {
			return nil, errors.New("the key is encrypted: decrypt it with openssl pkey")
		}
		if strings.HasSuffix(block.Type, "PRIVATE KEY") {
			return nil, errors.New("the key is damaged, or is not RSA, ECDSA or Ed25519 in a form that OpenSSL writes")
		}
	}
	return nil, errors.New("no private key in PEM or DER")
}

func parseKey(der []byte) crypto.Signer {
	if key, err := x509.ParsePKCS1PrivateKey(der); err == nil {
		return key
	}
	if key, err := x509.ParseECPrivateKey(der); err == nil {
		return key
	}
	key, err := x509.ParsePKCS8PrivateKey(der)
	if signer, ok := key.(crypto.Signer); ok && err == nil {
		return signer
	}
	return nil
}
