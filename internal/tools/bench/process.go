package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"time"
)

// server is a program that can be started any number of times, and asked the work's queries.
type server struct {
	name, binary string
	// command gives the arguments and the whole environment for a port.
	command   func(port string) (args, env []string)
	exchanges []exchange
}

// process is a running server.
type process struct {
	*server
	address string
	cmd     *exec.Cmd
	began   time.Time
	ended   chan struct{}
}

// build compiles a package of the module in dir, once in a run, as the handler is built for Azure.
func (b *bench) build(dir, pkg string) (string, error) {
	binary := filepath.Join(b.scratch, filepath.Base(pkg))
	if _, err := os.Stat(binary); err == nil {
		return binary, nil
	}
	cmd := exec.CommandContext(b.ctx, "go", "build", "-ldflags=-s -w", "-o", binary, pkg)
	cmd.Dir, cmd.Env, cmd.Stderr = dir, append(os.Environ(), "CGO_ENABLED=0"), os.Stderr
	if err := cmd.Run(); err != nil {
		return "", fmt.Errorf("building %s: %w", pkg, err)
	}
	return binary, nil
}

func (s *server) start(ctx context.Context) (*process, error) {
	free, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return nil, err
	}
	address := free.Addr().String()
	_, port, err := net.SplitHostPort(address)
	if err := errors.Join(err, free.Close()); err != nil {
		return nil, err
	}
	args, env := s.command(port)
	p := &process{
		server: s, address: address, cmd: exec.CommandContext(ctx, s.binary, args...), ended: make(chan struct{}),
	}
	p.cmd.Env, p.cmd.Stderr, p.began = env, os.Stderr, time.Now()
	if err := p.cmd.Start(); err != nil {
		return nil, err
	}
	go func() {
		_ = p.cmd.Wait() // stop kills it, and an earlier end shows as a failed request
		close(p.ended)
	}()
	return p, nil
}

func (p *process) stop() {
	_ = p.cmd.Process.Kill() // it may have ended already
	<-p.ended
}

// run starts the server, waits until it answers the probe as it should, uses it and stops it.
func (s *server) run(ctx context.Context, probe exchange, use func(*process) error) error {
	p, err := s.start(ctx)
	if err != nil {
		return err
	}
	defer p.stop()
	if err := p.await(probe); err != nil {
		return fmt.Errorf("%s: %w", s.name, err)
	}
	if err := use(p); err != nil {
		return fmt.Errorf("%s: %w", s.name, err)
	}
	return nil
}

func (p *process) await(probe exchange) error {
	for {
		err := p.expect(probe)
		if err == nil || time.Since(p.began) > time.Minute {
			return err
		}
		select {
		case <-p.ended:
			return fmt.Errorf("it ended before it answered: %s", p.cmd.ProcessState)
		case <-time.After(time.Millisecond):
		}
	}
}

// The fields of /proc/PID/status that hold the resident memory now, and the most that it has been.
var (
	resident     = regexp.MustCompile(`VmRSS:\s*(\d+) kB`)
	peakResident = regexp.MustCompile(`VmHWM:\s*(\d+) kB`)
)

func (p *process) memory(field *regexp.Regexp) (bytes float64, err error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.cmd.Process.Pid))
	if err != nil {
		return 0, err
	}
	match := field.FindSubmatch(status)
	if match == nil {
		return 0, errors.New("the process has ended")
	}
	kibibytes, err := strconv.ParseFloat(string(match[1]), 64)
	return kibibytes * 1024, err
}

// resetPeak makes peakResident start again from the memory that is resident now.
func (p *process) resetPeak() error {
	return os.WriteFile(fmt.Sprintf("/proc/%d/clear_refs", p.cmd.Process.Pid), []byte("5"), 0)
}
