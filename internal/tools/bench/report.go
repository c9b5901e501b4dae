package main

import (
	"fmt"
	"os"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
)

// report holds tables in the order of their first rows.
type report struct {
	tables []*table
}

type table struct {
	heading []string
	rows    [][]string
}

func (r *report) add(heading []string, cells ...string) {
	i := slices.IndexFunc(r.tables, func(t *table) bool { return slices.Equal(t.heading, heading) })
	if i < 0 {
		i, r.tables = len(r.tables), append(r.tables, &table{heading: heading})
	}
	r.tables[i].rows = append(r.tables[i].rows, cells)
}

func (r *report) String() string {
	var text strings.Builder
	for _, t := range r.tables {
		text.WriteString("\n")
		rule := slices.Repeat([]string{"---"}, len(t.heading))
		for _, cells := range slices.Concat([][]string{t.heading, rule}, t.rows) {
			fmt.Fprintf(&text, "| %s |\n", strings.Join(cells, " | "))
		}
	}
	return text.String()
}

var targetsHeading = []string{"Measure", "Target", "EntiHub", "Compared with", "Ratio", "Result"}

// target compares our figure with another.
type target struct {
	text  string
	ratio func(ours, theirs float64) float64
	met   func(ratio float64) bool
}

func oursByTheirs(ours, theirs float64) float64 { return ours / theirs }

func atMost(bound float64) target {
	return target{fmt.Sprintf("at most %g×", bound), oursByTheirs, func(ratio float64) bool { return ratio <= bound }}
}

func atLeast(bound float64) target {
	return target{fmt.Sprintf("at least %g×", bound), oursByTheirs, func(ratio float64) bool { return ratio >= bound }}
}

// noTarget is for times, and shows how many times as fast we are.
var noTarget = target{text: "none", ratio: func(ours, theirs float64) float64 { return theirs / ours }}

func timesAsFast(bound float64) target {
	return target{fmt.Sprintf("at least %g× as fast", bound), noTarget.ratio, atLeast(bound).met}
}

func (r *report) compare(measure string, t target, show unit, ours float64, other string, theirs float64) {
	ratio, result := t.ratio(ours, theirs), ""
	if t.met != nil {
		result = verdict(t.met(ratio))
	}
	r.add(targetsHeading, measure, t.text, show(ours), other+": "+show(theirs), fmt.Sprintf("%.2f×", ratio), result)
}

func verdict(met bool) string {
	if met {
		return "met"
	}
	return "**missed**"
}

type unit func(float64) string

func seconds(s float64) string {
	switch {
	case s < 1e-3:
		return fmt.Sprintf("%.3g µs", s*1e6)
	case s < 1:
		return fmt.Sprintf("%.3g ms", s*1e3)
	}
	return fmt.Sprintf("%.3g s", s)
}

func mebibytes(bytes float64) string { return fmt.Sprintf("%.0f MiB", bytes/(1<<20)) }

func perSecond(rate float64) string { return thousands(int(rate)) + "/s" }

func thousands(n int) string {
	if n < 1000 {
		return fmt.Sprint(n)
	}
	return fmt.Sprintf("%s,%03d", thousands(n/1000), n%1000)
}

func machine() string {
	text := fmt.Sprintf("Machine: %s, %d cores, %s/%s, %s.",
		processor(), runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, runtime.Version())
	if build, ok := debug.ReadBuildInfo(); ok {
		var versions []string
		for _, module := range build.Deps {
			if name := peerModule.FindStringSubmatch(module.Path); name != nil {
				versions = append(versions, name[1]+" "+module.Version)
			}
		}
		text += " Peers: " + strings.Join(versions, ", ") + "."
	}
	return text
}

var (
	peerModule = regexp.MustCompile(`/(cedar-go|opa|casbin)(?:/v\d+)?$`)
	modelName  = regexp.MustCompile(`model name\s*: (.+)`)
)

func processor() string {
	info, _ := os.ReadFile("/proc/cpuinfo") // without it the processor is unknown
	if match := modelName.FindSubmatch(info); match != nil {
		return string(match[1])
	}
	return "unknown processor"
}
