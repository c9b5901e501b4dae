// Command bench measures EntiHub beside OPA, Cedar and Casbin, checks its limits, and prints Markdown tables.
// docs/performance.md gives the method. It runs on Linux, and reaches loopback only.
//
// A wrong answer from any engine, or a limit that is not enforced, fails the run. A missed target is only reported.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/tools/bench/work"
)

const fullSize = 100_000

type options struct {
	only, cpuProfile string
	size, rounds     int
	span             time.Duration
}

// bench is what the sections share.
type bench struct {
	options
	// ctx ends every process that the run has started.
	ctx     context.Context
	scratch string
	issuer  *devissuer.Server
	admin   string
	work    *work.Work
	report  report
}

type section struct {
	name string
	run  func(*bench) error
}

var sections = []section{
	{"decide", (*bench).decide},
	{"filters", (*bench).filters},
	{"http", (*bench).throughput},
	{"start", (*bench).startAndMemory},
	{"import", (*bench).importing},
	{"scale", (*bench).scale},
	{"fleet", (*bench).fleets},
	{"revoke", (*bench).revocations},
	{"race", (*bench).largeChange},
	{"behind", (*bench).behind},
	{"history", (*bench).quietHistory},
	{"overload", (*bench).overloaded},
	{"refusals", (*bench).refusals},
	{"limits", (*bench).largestImports},
}

// scaled returns a size that is given for a full run, shrunk as -rows has shrunk the work.
func (b *bench) scaled(size int) int { return size * b.size / fullSize }

func main() {
	var names []string
	for _, s := range sections {
		names = append(names, s.name)
	}
	var o options
	flag.StringVar(&o.only, "only", strings.Join(names, ","), "the `sections` to run")
	flag.IntVar(&o.size, "rows", fullSize, "the assignments of the work; the other sizes shrink with it")
	flag.IntVar(&o.rounds, "rounds", 5, "the rounds that each median is taken of")
	flag.DurationVar(&o.span, "span", 2*time.Second, "how long one round of HTTP load lasts")
	flag.StringVar(&o.cpuProfile, "cpuprofile", "",
		"write a CPU profile of EntiHub's decisions in process to this `file`")
	flag.Parse()
	log.SetFlags(log.Ltime)
	for name := range strings.SplitSeq(o.only, ",") {
		if !slices.Contains(names, name) {
			log.Fatalf("there is no section %q: choose from %s", name, strings.Join(names, ", "))
		}
	}
	if o.size < work.MinAssignments || o.size > fullSize || o.rounds < 1 || o.span <= 0 {
		log.Fatalf("-rows must be from %d to %d, and -rounds and -span above 0", work.MinAssignments, fullSize)
	}
	if err := run(o); err != nil {
		log.Fatal(err)
	}
}

func run(o options) (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	b := &bench{options: o, ctx: ctx, work: work.Generate(o.size)}
	if b.scratch, err = os.MkdirTemp("", "entihub-bench-"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.scratch)) }()
	if b.issuer, err = devissuer.Start(devissuer.Options{}); err != nil {
		return err
	}
	defer b.issuer.Close()
	if b.admin, err = b.issuer.Token(devissuer.UserNamed("admin")); err != nil {
		return err
	}
	for _, s := range sections {
		if ctx.Err() != nil || !slices.Contains(strings.Split(o.only, ","), s.name) {
			continue
		}
		log.Println(s.name)
		if failure := s.run(b); failure != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", s.name, failure))
		}
		debug.FreeOSMemory()
	}
	fmt.Printf("%s\nWork: %s\n%s", machine(), b.work.Summary(), &b.report)
	return errors.Join(err, ctx.Err())
}
