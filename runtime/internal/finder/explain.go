package finder

import (
	"context"
	"time"

	"github.com/svprobe/svprobe/runtime/table"
)

// Explain returns the state and reason that a network error shows, if it shows any.
func Explain(protocol table.Protocol, err error) (state, reason string) {
	query := Query{Protocol: protocol}
	shown := query.failure(context.Background(), err, time.Now())
	return shown.State, shown.Reason
}
