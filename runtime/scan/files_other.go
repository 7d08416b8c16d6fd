//go:build !unix

package scan

import "math"

func fileLimit() int { return math.MaxInt32 }
