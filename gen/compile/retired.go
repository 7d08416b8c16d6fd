package compile

import (
	"crypto/sha256"
	"encoding/hex"
)

// onceSent reports whether a released built-in probe of that name had that payload.
// Users' overlays repeat it, and go on adding to the probe as it is now.
func onceSent(name, payload string) bool {
	sum := sha256.Sum256([]byte(payload))
	switch name + " " + hex.EncodeToString(sum[:]) {
	case "TLSSessionReq 99f85d32ff825de5a3d385630d1c2df3a2e33d1d58a5a9b864b1c48545417f6f",
		"DTLSSessionReq d79c0985eacf7c29f20024f3289eb9dbae2655cc79ba98ad0416c414a48ecbc7":
		return true
	}
	return false
}
