package main

import (
	"bytes"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"time"

	"gopkg.in/yaml.v3"
)

func (b *bench) throughput() error {
	ours, err := b.loadedHandler()
	if err != nil {
		return err
	}
	echo, echoErr := b.echoServer(ours.exchanges)
	opa, opaErr := b.opaServer()
	if err := errors.Join(echoErr, opaErr); err != nil {
		return err
	}
	var trials []trial[float64]
	for _, s := range []*server{&ours.server, echo, opa} {
		p, err := s.start(b.ctx)
		if err != nil {
			return err
		}
		defer p.stop()
		if err := errors.Join(p.await(s.firstYes()), p.askAll()); err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
		trials = append(trials, func() (float64, error) { return p.load(b.span) })
	}
	// The load shares its cores with the server, so these rounds differ more than any others.
	rates, err := medians(3*b.rounds, trials...)
	if err != nil {
		return err
	}
	b.report.compare("`POST /api/v1/authorize`", atLeast(0.8), perSecond, rates[0], "JSON echo", rates[1])
	b.report.compare("`POST /api/v1/authorize`", atLeast(2.4), perSecond, rates[0], "OPA's server", rates[2])
	return nil
}

// firstYes is a query that is not denied: a server that has loaded nothing could get a denial right.
func (s *server) firstYes() exchange {
	isAllowed := func(e exchange) bool { return !strings.HasSuffix(e.contains, "false") }
	return s.exchanges[slices.IndexFunc(s.exchanges, isAllowed)]
}

// footprint is what one process took to start, in seconds, and held in memory, in bytes.
type footprint struct {
	start, atRest, underLoad float64
}

func (b *bench) measureFootprint(s *server) (l footprint, err error) {
	err = s.run(b.ctx, s.firstYes(), func(p *process) (err error) {
		l.start = time.Since(p.began).Seconds()
		time.Sleep(time.Second)
		if l.atRest, err = p.memory(resident); err != nil {
			return err
		}
		// Every server does the same work, so that a slow one is not spared the garbage.
		if err := errors.Join(p.resetPeak(), p.askAll()); err != nil {
			return err
		}
		l.underLoad, err = p.memory(peakResident)
		return err
	})
	return l, err
}

func figures(footprints []footprint, figure func(footprint) float64) (samples []float64) {
	for _, l := range footprints {
		samples = append(samples, figure(l))
	}
	return samples
}

// compareFootprints starts two servers in turn, and reports their medians. restCap, unless it is 0, bounds our memory
// at rest.
func (b *bench) compareFootprints(
	rounds int, suffix string, t target, restCap float64, ours *server, other string, theirs *server,
) error {
	footprints, err := interleave(rounds, func() (footprint, error) { return b.measureFootprint(ours) },
		func() (footprint, error) { return b.measureFootprint(theirs) })
	if err != nil {
		return err
	}
	compare := func(measure string, show unit, figure func(footprint) float64) {
		b.report.compare(measure+suffix, t, show, median(figures(footprints[0], figure)), other,
			median(figures(footprints[1], figure)))
	}
	if restCap > 0 {
		rest := median(figures(footprints[0], func(l footprint) float64 { return l.atRest }))
		b.report.add(targetsHeading, "Memory at rest"+suffix, "at most "+mebibytes(restCap), mebibytes(rest), "", "",
			verdict(rest <= restCap))
	}
	compare("Start to first decision", seconds, func(l footprint) float64 { return l.start })
	compare("Memory at rest", mebibytes, func(l footprint) float64 { return l.atRest })
	compare("Memory under load", mebibytes, func(l footprint) float64 { return l.underLoad })
	return nil
}

func (b *bench) startAndMemory() error {
	ours, err := b.loadedHandler()
	if err != nil {
		return err
	}
	opa, err := b.opaServer()
	if err != nil {
		return err
	}
	return b.compareFootprints(b.rounds, "", atMost(0.67), 0, &ours.server, "OPA's server", opa)
}

func (b *bench) importing() error {
	file := b.work.YAML()
	whole := b.importAll(file, len(b.work.Assignments))
	times, err := medians(b.rounds,
		func() (float64, error) {
			_, took, err := b.timeImport(whole)
			return took, err
		},
		parsing(file))
	if err != nil {
		return err
	}
	measure := fmt.Sprintf("Import of %s entries, %s", thousands(len(b.work.Assignments)),
		mebibytes(float64(len(file))))
	b.report.compare(measure, atMost(2), seconds, times[0], "yaml.v3's parse", times[1])
	return nil
}

// parsing is what any reader of these files must spend.
func parsing(files ...[]byte) trial[float64] {
	return func() (float64, error) {
		defer runtime.GC()
		return timed(func() (err error) {
			for _, file := range files {
				err = errors.Join(err, yaml.NewDecoder(bytes.NewReader(file)).Decode(new(yaml.Node)))
			}
			return err
		})
	}
}
