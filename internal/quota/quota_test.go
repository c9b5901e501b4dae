package quota

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// request is one that runs in the background.
type request struct {
	*Ticket
	ctx    context.Context
	hangUp func()
	done   chan error
}

var errWaiting = errors.New("still waiting")

type instance struct {
	Budget
	t *testing.T
}

func test(t *testing.T, run func(*instance)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) { run(&instance{t: t}) })
}

func (in *instance) start(lane Lane, caller string, work func(*request) error) *request {
	in.t.Helper()
	ticket, err := in.Open(lane, caller)
	if err != nil {
		in.t.Fatal(err)
	}
	r := &request{Ticket: ticket, done: make(chan error, 1)}
	r.ctx, r.hangUp = context.WithCancel(NewContext(in.t.Context(), ticket))
	return r.then(work)
}

func (r *request) then(work func(*request) error) *request {
	go func() { r.done <- work(r) }()
	synctest.Wait()
	return r
}

func charge(cost Cost) func(*request) error {
	return func(r *request) error { return Charge(r.ctx, cost) }
}

// send sends some bytes of a body of some size, and then stalls.
func send(sent, size int) func(*request) error {
	return func(r *request) error {
		stalled, w := io.Pipe()
		context.AfterFunc(r.ctx, func() { _ = w.CloseWithError(io.ErrUnexpectedEOF) })
		body := io.Reader(bytes.NewReader(make([]byte, sent)))
		if sent < size {
			body = io.MultiReader(body, stalled)
		}
		_, err := r.ReadAll(r.ctx, body, size)
		return err
	}
}

func (in *instance) want(r *request, want error) *request {
	in.t.Helper()
	synctest.Wait()
	got := errWaiting
	select {
	case got = <-r.done:
	default:
	}
	if !errors.Is(got, want) {
		in.t.Fatalf("got %v, want %v", got, want)
	}
	return r
}

func TestALargeRequestWaitsOnlyForItsOwnShareAndLane(t *testing.T) {
	test(t, func(in *instance) {
		first := in.want(in.start(Users, "a", charge(Large)), nil)
		second := in.want(in.start(Users, "a", charge(Large)), errWaiting)
		in.want(in.start(Users, "a", charge(Cost{Memory: 1000, Work: time.Microsecond})), nil)
		in.want(in.start(Users, "b", charge(Large)), nil)
		in.want(in.start(Users, "c", charge(Large)), nil)
		other := in.want(in.start(Users, "d", charge(Large)), errWaiting)
		in.want(in.start(DataServices, "e", charge(Large)), nil)

		// The other caller came later, but has not had a turn.
		first.Close()
		in.want(other, nil)
		in.want(second, errWaiting)
		other.Finish(0)
		in.want(second, nil)
	})
}

func TestHugeRequestsRunOneAtATimeAndLeaveTheLanesFree(t *testing.T) {
	test(t, func(in *instance) {
		first := in.want(in.start(Administration, "a", charge(Huge)), nil)
		second := in.want(in.start(Users, "b", charge(Large)), nil)
		in.want(second.then(charge(Huge)), errWaiting)
		third := in.want(in.start(Users, "b", charge(Large)), nil)
		first.Close()
		in.want(second, nil).Close()
		third.Close()
		if len(in.shares[Users])+len(in.shares[hugeLane]) != 0 || in.lanes != [laneCount]usage{} {
			t.Errorf("left over: %v, %v", in.shares, in.lanes)
		}
	})
}

func TestMemoryThatIsHeldWhileWaitingCountsAgainstTheShare(t *testing.T) {
	test(t, func(in *instance) {
		in.start(Users, "a", charge(Huge))
		for _, want := range []error{errWaiting, ErrOverShare} {
			in.want(in.want(in.start(Users, "b", charge(Cost{Memory: 30 << 20})), nil).then(charge(Huge)), want)
		}
	})
}

func TestOnlyADataServiceMayQueueWithoutLimit(t *testing.T) {
	for lane, want := range map[Lane]error{Users: ErrOverShare, DataServices: errWaiting} {
		test(t, func(in *instance) {
			for range maxWaitingEach + laneLimits[lane].slotsEach {
				in.start(lane, "a", charge(Large))
			}
			in.want(in.start(lane, "a", charge(Large)), want)
			for range maxOpenEach {
				_, _ = in.Open(lane, "b")
			}
			if _, err := in.Open(lane, "b"); (err != nil) != (lane == Users) {
				t.Errorf("one more open request in lane %d: %v", lane, err)
			}
		})
	}
}

func TestARequestEnds(t *testing.T) {
	for name, run := range map[string]func(*instance, *request){
		"when its caller hangs up": func(in *instance, running *request) {
			running.hangUp()
			in.want(running.then(charge(Cost{})), context.Canceled)
		},
		"when its caller hangs up in the queue": func(in *instance, _ *request) {
			waiting := in.start(Users, "a", charge(Large))
			waiting.hangUp()
			in.want(waiting, context.Canceled)
		},
		"when it has waited too long for its own share": func(in *instance, _ *request) {
			waiting := in.start(Users, "a", charge(Large))
			time.Sleep(maxWait)
			in.want(waiting, ErrOverShare)
		},
		"when it has waited too long for others": func(in *instance, running *request) {
			in.want(running.then(charge(Huge)), nil)
			waiting := in.start(Users, "b", charge(Huge))
			time.Sleep(maxWait)
			in.want(waiting, ErrBusy)
		},
		"when it has run too long": func(in *instance, running *request) {
			time.Sleep(laneLimits[Users].timeout + 1)
			in.want(running.then(charge(Cost{})), ErrTooLarge)
		},
		"when it needs too much memory": func(in *instance, running *request) {
			in.want(running.then(charge(Cost{Memory: maxMemory + 1})), ErrTooLarge)
		},
	} {
		t.Run(name, func(t *testing.T) {
			test(t, func(in *instance) { run(in, in.want(in.start(Users, "a", charge(Large)), nil)) })
		})
	}
}

func TestASlowSenderUsesUpOnlyItsOwnShare(t *testing.T) {
	for lane, want := range map[Lane]error{Users: ErrOverShare, DataServices: errWaiting} {
		test(t, func(in *instance) {
			for caller := range 10 {
				in.want(in.start(lane, strconv.Itoa(caller), send(FreeBytes+1, laneLimits[lane].bytesEach)), errWaiting)
			}
			in.want(in.start(lane, "0", send(1<<20, 1<<20)), want)
			in.want(in.start(lane, "0", send(FreeBytes, FreeBytes)), nil)
			in.want(in.start(lane, "other", send(4<<20, 4<<20)), nil)
		})
	}
}

func TestBodiesTogetherStayWithinTheLane(t *testing.T) {
	test(t, func(in *instance) {
		for caller := range 4 {
			in.want(in.start(Users, strconv.Itoa(caller), send(9<<20, 32<<20)), errWaiting)
		}
		in.want(in.start(Users, "large", send(4<<20, 4<<20)), ErrBusy)
		in.want(in.start(Users, "ordinary", send(1<<20, 1<<20)), nil)
	})
}

func TestReadAllReturnsTheBodyAndOneByteTooManyAtMost(t *testing.T) {
	for _, size := range []int{0, 1, 4 << 10, FreeBytes, FreeBytes + 1, 1 << 20} {
		for _, sent := range []int{size, size + 100} {
			ticket, _ := new(Budget).Open(Users, "a")
			text := strings.Repeat("0123456", size/7+100)[:sent]
			got, err := ticket.ReadAll(t.Context(), strings.NewReader(text), size)
			if err != nil || string(got) != text[:min(sent, size+1)] {
				t.Errorf("%d bytes with a limit of %d: got %d, %v", sent, size, len(got), err)
			}
		}
	}
}

func TestUnreadAnswersHoldUpOnlyTheirOwnCaller(t *testing.T) {
	test(t, func(in *instance) {
		first := in.want(in.start(Users, "a", charge(Large)), nil)
		first.Finish(laneLimits[Users].bytesEach + 1)
		second := in.want(in.start(Users, "a", charge(Large)), errWaiting)
		in.want(in.start(Users, "b", charge(Large)), nil)
		first.Close()
		in.want(second, nil)
	})
}

func TestASlowReaderIsCutOffOnlyWhenOthersWait(t *testing.T) {
	write := func(r *request) error {
		unread, w := io.Pipe()
		_, err := r.Writer(w, func() { _ = unread.Close() }).Write(slices.Repeat([]byte("x"), 100))
		return err
	}
	test(t, func(in *instance) {
		slow := in.want(in.start(Administration, "a", charge(Huge)), nil).then(write)
		time.Sleep(2 * slowReaderGrace)
		in.want(slow, errWaiting)
		next := in.start(Administration, "b", charge(Huge))
		time.Sleep(time.Second)
		in.want(slow, io.ErrClosedPipe).Close()
		in.want(next, nil)

		next.Finish(laneLimits[Administration].bytes + 1)
		in.want(in.start(Administration, "c", charge(Large)), errWaiting)
		next.then(write)
		time.Sleep(slowReaderGrace + time.Second)
		in.want(next, io.ErrClosedPipe)
	})
}
