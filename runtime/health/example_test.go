package health_test

import (
	"context"
	"fmt"
	"iter"
	"log"
	"time"

	"github.com/svprobe/svprobe/generated"
	"github.com/svprobe/svprobe/runtime/health"
	"github.com/svprobe/svprobe/runtime/prober"
	"github.com/svprobe/svprobe/runtime/scan"
	"github.com/svprobe/svprobe/runtime/target"
)

func ExampleCheck_Wait() {
	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Second)
	defer cancel()
	check, err := health.New(generated.Probes(), scan.Options{Prober: prober.Options{Expect: "postgresql"}})
	if err != nil {
		log.Fatal(err)
	}
	expander, err := target.NewExpander(ctx, target.Options{})
	if err != nil {
		log.Fatal(err)
	}
	outcome := check.Wait(ctx, func(ctx context.Context) iter.Seq2[scan.Target, error] {
		return expander.Targets(ctx, target.Parse("db:5432"))
	})
	fmt.Println(outcome.OK, outcome)
}
