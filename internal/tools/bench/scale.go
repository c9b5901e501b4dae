package main

import (
	"encoding/json"
	"runtime/debug"
	"slices"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/tools/bench/work"
)

const (
	scaleFactor   = 10
	startRounds   = 3
	singleChanges = 101
)

// sized is the work at one size, and the handler that it was last imported into.
type sized struct {
	work    *work.Work
	handler *handler
}

func (b *bench) scale() error {
	large, small := &sized{work: work.Generate(b.size * scaleFactor)}, &sized{work: b.work}
	suffix, other := ", "+thousands(len(large.work.Assignments))+" assignments", thousands(b.size)+" assignments"

	// One round is fifty imports at each size, and most of the section's time.
	files := large.work.YAMLByDomain()
	times, err := medians(1, b.importByDomain(large, files), b.importByDomain(small, small.work.YAMLByDomain()),
		parsing(files...))
	if err != nil {
		return err
	}
	b.report.compare("Import by domain"+suffix, atMost(12), seconds, times[0], other, times[1])
	b.report.compare("Import by domain"+suffix, atMost(3), seconds, times[0], "yaml.v3's parse", times[2])

	for _, s := range []*sized{large, small} {
		if s.handler.exchanges, err = b.checks(s.work); err != nil {
			return err
		}
	}
	err = b.compareFootprints(min(b.rounds, startRounds), suffix, atMost(12), 200<<20,
		&large.handler.server, other, &small.handler.server)
	if err != nil {
		return err
	}

	if times, err = b.timeSingleChanges(large, small); err != nil {
		return err
	}
	b.report.compare("One change"+suffix, atMost(2), seconds, times[0], other, times[1])

	if times, err = b.timeDecisions(large, small); err != nil {
		return err
	}
	b.report.compare("Decision in process"+suffix, atMost(2), seconds, times[0], other, times[1])
	return nil
}

// importByDomain is how both sizes are imported, since the larger does not fit one body.
func (b *bench) importByDomain(s *sized, files [][]byte) trial[float64] {
	var imports []exchange
	for i, file := range files {
		imports = append(imports, b.post("/permissions/yaml?domain="+work.Domain(i), file, `"removed":0,`))
	}
	return func() (took float64, err error) {
		s.handler, took, err = b.timeImport(imports...)
		return took, err
	}
}

func (b *bench) timeSingleChanges(sizes ...*sized) ([]float64, error) {
	var trials []trial[float64]
	for _, s := range sizes {
		p, err := s.handler.start(b.ctx)
		if err != nil {
			return nil, err
		}
		defer p.stop()
		if err := p.await(healthy); err != nil {
			return nil, err
		}
		assignments := s.work.Assignments
		trials = append(trials, func() (float64, error) {
			change, err := b.changeOf(assignments[0])
			if err != nil {
				return 0, err
			}
			assignments = assignments[1:]
			return timed(func() error { return p.expect(change) })
		})
	}
	return medians(singleChanges, trials...)
}

// changeOf gives a stored assignment other actions than it has.
func (b *bench) changeOf(assignment work.Assignment) (exchange, error) {
	input := wire.AssignmentInput{
		Principal: assignment.Principal, Domain: assignment.Domain, Entity: &assignment.Entity,
		Actions: []string{"read"},
	}
	if slices.Equal(assignment.Actions, input.Actions) {
		input.Actions = []string{"write"}
	}
	if assignment.IsGroup() {
		input.PrincipalType = "group"
	}
	body, err := json.Marshal(input)
	return b.post("/permissions", body, input.Actions[0]), err
}

func (b *bench) timeDecisions(sizes ...*sized) ([]float64, error) {
	var engines []engine
	for _, s := range sizes {
		decide, _, err := ourEngines(s.work)
		if err != nil {
			return nil, err
		}
		engines = append(engines, decide)
	}
	debug.FreeOSMemory()
	return race(b.rounds, engines...)
}
