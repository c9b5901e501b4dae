package entra

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore"
	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/singleflight"
	"golang.org/x/time/rate"

	"github.com/entihub/entihub/internal/endpoint"
)

const (
	answerLifetime = 5 * time.Minute
	cacheBytes     = 32 << 20
	// maxListed bounds one list, over all its pages.
	maxListed       = 100_000
	batchSize       = 20
	parallelBatches = 4
)

var (
	// ErrNotInDirectory is Graph's 404.
	ErrNotInDirectory = errors.New("the directory has no such object (404)")
	// ErrGraphOff says that the operator has not turned Graph on.
	ErrGraphOff = errors.New("ENTIHUB_GRAPH_URL is not set")

	errThrottled      = errors.New("calls to Microsoft Graph are being throttled, or it is busy; try again shortly")
	errIncompleteList = errors.New("the answer from Microsoft Graph is an incomplete list")
)

// Purpose says what a call to Graph is for. They are listed from the highest priority down.
type Purpose int

// The purposes.
const (
	forOverage Purpose = iota
	// ForLookup is for a search, a few names or one subject, with somebody waiting.
	ForLookup
	// ForReview is for reading many accounts.
	ForReview
	purposes = iota
)

// budget is the share of Graph's quota that one purpose gets.
type budget struct {
	// Graph's smallest quota is 3,500 units in ten seconds, and the limiters together allow 2,800.
	limiter *rate.Limiter
	tries   int
	// maxRetryAfter is the longest wait. After a longer Retry-After, calls fail at once.
	maxRetryAfter time.Duration
	// pausedUntil is in Unix nanoseconds.
	pausedUntil atomic.Int64
}

// Graph reads from Microsoft Graph. A nil *Graph is one that is turned off.
type Graph struct {
	root, scope string
	credential  azcore.TokenCredential
	client      *http.Client
	configErr   error
	budgets     [purposes]budget

	answers cache[Result]
	// Group overage has a cache of its own, so that no review can push it out.
	overage cache[membership]
	lookups singleflight.Group
}

// NewGraph returns a client for the Graph at address, such as
// https://graph.microsoft.com, or nil when address is empty. Only a Graph on
// loopback works without a credential.
func NewGraph(address string, credential azcore.TokenCredential) *Graph {
	if address == "" {
		return nil
	}
	parsed, err := endpoint.ParseURL(address)
	if err != nil {
		return &Graph{configErr: fmt.Errorf("the address of Microsoft Graph %w", err)}
	}
	if credential == nil && !endpoint.IsLoopbackHost(parsed.Hostname()) {
		return &Graph{configErr: errors.New("there is no credential for Microsoft Graph")}
	}
	return &Graph{
		root:       strings.TrimSuffix(strings.TrimRight(address, "/"), "/v1.0") + "/v1.0",
		scope:      parsed.Scheme + "://" + parsed.Host + "/.default",
		credential: credential,
		client:     newClient(nil),
		budgets: [purposes]budget{
			forOverage: {limiter: rate.NewLimiter(rate.Inf, 0), tries: 2, maxRetryAfter: 2 * time.Second},
			ForLookup:  {limiter: rate.NewLimiter(80, 400), tries: 3, maxRetryAfter: 3 * time.Second},
			ForReview:  {limiter: rate.NewLimiter(120, 400), tries: 6, maxRetryAfter: time.Minute},
		},
		answers: cache[Result]{maxBytes: 2 * cacheBytes},
		overage: cache[membership]{maxBytes: cacheBytes},
	}
}

// Query is one thing to read.
type Query struct {
	// Path is escaped, and lies below /v1.0.
	Path string
	// Body makes it a POST.
	Body string
	// Needs names the permission that it takes.
	Needs string
	// Cost is what each page counts towards the quota.
	Cost int
	// One asks for an object, not a list.
	One bool
	// Limit, unless it is 0, stops reading further pages once the list has this many objects.
	Limit int
	// Advanced is for a search, a cast or a long filter. Graph answers these from an index that can lag.
	Advanced bool
}

func (q Query) cacheKey() string { return fmt.Sprint(q.Path, " ", q.Limit, " ", q.Body) }

// Result answers a Query. Its objects are shared, and must not be changed.
type Result struct {
	Objects []Object
	// Partial means that the list goes on past the query's Limit.
	Partial bool
	Err     error
}

// NotFound reports whether the object, or the owner of the list, is not in the directory.
func (r Result) NotFound() bool { return errors.Is(r.Err, ErrNotInDirectory) }

// IDs returns the ids of the objects.
func (r Result) IDs() []string {
	ids := make([]string, len(r.Objects))
	for i, object := range r.Objects {
		ids[i] = object.ID
	}
	return ids
}

// job tracks a query through its pages and retries.
type job struct {
	Query
	*Result
	throttles int
	done      bool
}

// Read answers each query, from a five-minute cache if it can. A list that fails halfway is an error.
func (g *Graph) Read(ctx context.Context, purpose Purpose, queries ...Query) []Result {
	results, began := make([]Result, len(queries)), time.Now()
	jobs := map[int]*job{}
	for i, query := range queries {
		if g == nil {
			results[i].Err = ErrGraphOff
		} else if cached, ok := g.answers.get(query.cacheKey(), began); ok {
			results[i] = cached
		} else {
			jobs[i] = &job{Query: query, Result: &results[i]}
		}
	}
	g.run(ctx, purpose, slices.Collect(maps.Values(jobs)))
	for i, j := range jobs {
		if j.Err == nil || j.NotFound() {
			g.answers.put(queries[i].cacheKey(), *j.Result, sizeOfObjects(j.Objects), began.Add(answerLifetime))
		}
	}
	return results
}

func (g *Graph) run(ctx context.Context, purpose Purpose, jobs []*job) {
	for len(jobs) > 0 {
		var batches errgroup.Group
		batches.SetLimit(parallelBatches)
		for batch := range slices.Chunk(jobs, batchSize) {
			batches.Go(func() error {
				replies, err := g.sendWhenAllowed(ctx, purpose, batch)
				for i, j := range batch {
					j.Err = err
					if err == nil {
						j.Err = g.applyReply(purpose, j, replies[i])
					}
					if j.Err != nil {
						j.Objects, j.done = nil, true
					}
				}
				return nil
			})
		}
		_ = batches.Wait() // Each job has its own error.
		jobs = slices.DeleteFunc(jobs, func(j *job) bool { return j.done })
	}
}

// sendWhenAllowed sends a batch once its budget allows it.
func (g *Graph) sendWhenAllowed(ctx context.Context, purpose Purpose, batch []*job) ([]reply, error) {
	if g.configErr != nil {
		return nil, g.configErr
	}
	budget, cost := &g.budgets[purpose], 0
	for _, j := range batch {
		cost += cmp.Or(j.Cost, 1)
	}
	if budget.limiter.WaitN(ctx, cost) != nil {
		return nil, errors.New("there is more to read from Microsoft Graph than its quota allows in one request; " +
			"try again, or ask about less")
	}
	pause := time.Until(time.Unix(0, budget.pausedUntil.Load()))
	if pause > budget.maxRetryAfter {
		return nil, errThrottled
	}
	if pause > 0 {
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return nil, errThrottled
		}
	}
	return g.send(ctx, purpose, batch)
}

// applyReply updates a job with one reply. Unless the job is then done or has failed, it is sent again.
func (g *Graph) applyReply(purpose Purpose, j *job, r reply) error {
	switch r.Status {
	case http.StatusOK:
		j.throttles = 0
		return g.addPage(j, r)
	case http.StatusNotFound:
		if j.Objects != nil {
			return errIncompleteList
		}
		return ErrNotInDirectory
	case http.StatusForbidden:
		return fmt.Errorf("the service's identity needs the Microsoft Graph permission %s (403)", j.Needs)
	case http.StatusTooManyRequests, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		// Graph throttles reviews first, so their 429 does not pause the purposes of higher priority.
		until := time.Now().Add(r.retryAfter(time.Second << j.throttles)).UnixNano()
		for p := purpose; p < purposes; p++ {
			g.budgets[p].pausedUntil.Store(max(until, g.budgets[p].pausedUntil.Load()))
		}
		j.throttles++
		if j.throttles == g.budgets[purpose].tries {
			return errThrottled
		}
		return nil
	}
	return fmt.Errorf("the answer from Microsoft Graph was %d%s", r.Status, r.errorCode())
}

func (g *Graph) addPage(j *job, r reply) error {
	objects, link, err := r.page(j.One)
	if err != nil {
		return err
	}
	j.Objects = append(j.Objects, objects...)
	if j.Objects == nil {
		j.Objects = []Object{}
	}
	// Never follow a link to another host, which would get the token.
	next, isOurs := strings.CutPrefix(link, g.root+"/")
	j.Partial = link != "" && j.Limit > 0 && len(j.Objects) >= j.Limit
	j.done = link == "" || j.Partial
	switch {
	case len(j.Objects) > maxListed:
		return fmt.Errorf("a list in the directory is longer than the limit of %d", maxListed)
	case !j.done && (!isOurs || "/"+next == j.Path):
		return errIncompleteList
	}
	j.Path = "/" + next
	return nil
}
