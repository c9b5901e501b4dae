package main

import (
	"slices"
	"time"
)

// trial takes one sample.
type trial[T any] func() (T, error)

// interleave runs all trials in each round, each round starting with another, so that a slow spell of the machine
// falls on all alike. It returns each trial's samples.
func interleave[T any](rounds int, trials ...trial[T]) ([][]T, error) {
	samples := make([][]T, len(trials))
	for round := range rounds {
		for offset := range trials {
			i := (round + offset) % len(trials)
			sample, err := trials[i]()
			if err != nil {
				return nil, err
			}
			samples[i] = append(samples[i], sample)
		}
	}
	return samples, nil
}

// medians interleaves the trials, and returns the median of each.
func medians(rounds int, trials ...trial[float64]) ([]float64, error) {
	samples, err := interleave(rounds, trials...)
	middles := make([]float64, len(samples))
	for i, own := range samples {
		middles[i] = median(own)
	}
	return middles, err
}

func median(samples []float64) float64 {
	sorted := slices.Sorted(slices.Values(samples))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// timed returns the seconds that a job takes.
func timed(job func() error) (float64, error) {
	began := time.Now()
	err := job()
	return time.Since(began).Seconds(), err
}
