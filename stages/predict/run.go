package predict

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/bayes/sight"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/stages/internal/model"
	"github.com/postcov/postcov/stages/internal/posterior"
	"github.com/postcov/postcov/stages/internal/target"
)

// run is a task with its inputs.
type run struct {
	*task
	posterior.Stored
	env stage.Env
	// ofTargets and ofNodes give the variances. They differ only for regions.
	ofTargets, ofNodes sight.Posterior
}

func (t *task) Run(ctx context.Context, env stage.Env) (err error) {
	r := &run{task: t, env: env}
	r.Stored, err = posterior.Load(ctx, env, t.problem)
	var found means
	if err == nil {
		found, err = r.means(ctx)
	}
	if err == nil {
		err = r.condition(ctx)
	}
	if err == nil && t.targets != nil {
		err = r.putTargets(ctx, found.targets)
	}
	if err == nil && t.states != nil {
		err = r.putStates(ctx, found.states)
	}
	if errors.Is(err, dense.ErrNotFinite) {
		return errors.New("the forecast overflows; check the units of the prior and the known data, and that the model is stable")
	}
	return model.Explain(err)
}

func (r *run) reserve(bytes int64) error { return r.env.Reserve(r.fixedBytes() + bytes) }

// condition settles how the variances are found.
func (r *run) condition(ctx context.Context) error {
	switch {
	case r.Post.Schedule.Len() == 0:
		r.ofTargets = sight.Unread{}
	case posterior.ByHessian(r.problem):
		problem, pairs, err := r.Hessian(r.reserve)
		truncated := sight.Truncated{Pairs: pairs, Prior: r.SightPriors()[0]}
		r.ofTargets, r.ofNodes = sight.Iterated{Truncated: truncated, Problem: problem}, truncated
		return err
	default:
		m, solver, err := r.Linear(ctx, r.reserve)
		if err != nil {
			return err
		}
		r.ofTargets = sight.Exact{Model: m, Solver: solver, Priors: r.SightPriors()}
	}
	r.ofNodes = r.ofTargets
	return nil
}

// columns are the values of a table's rows. Without an estimate there are no means.
type columns struct{ t, prior, mean, variance, limit []float64 }

// values returns the columns from t on.
func (c *columns) values(withLimits bool) (arrays.Set, error) {
	all := slices.Concat(c.prior, c.mean, c.variance)
	if !dense.Of(1, len(all), all).Finite() {
		return nil, dense.ErrNotFinite
	}
	set := arrays.Set{arrays.Floats("t", c.t...), arrays.Floats("prior_variance", c.prior...)}
	if c.mean != nil {
		set = append(set, arrays.Floats("mean", c.mean...))
	}
	set = append(set, arrays.Floats("variance", c.variance...))
	if withLimits && c.mean != nil {
		set = append(set, arrays.Floats("exceedance", exceedances(c.mean, c.variance, c.limit)...))
	}
	if withLimits {
		set = append(set, arrays.Floats("limit", c.limit...))
	}
	return set, nil
}

// exceedances returns the probability that each normal variable is above its limit, or
// NaN if that is.
func exceedances(means, variances, limits []float64) []float64 {
	chances := make([]float64, len(means))
	for i, mean := range means {
		if variances[i] != 0 || mean != limits[i] {
			chances[i] = math.Erfc((limits[i]-mean)/math.Sqrt(2*variances[i])) / 2
		}
	}
	return chances
}

// totalExceedance returns the chances with the uncertainty of a calibration.
func totalExceedance(table *arrays.Reader) arrays.Set {
	if !table.Has("limit") {
		return nil
	}
	return arrays.Set{arrays.Floats("exceedance_total", exceedances(table.Floats("mean"), table.Floats(stage.TotalVariance), table.Floats("limit"))...)}
}

// leastShare is the share of its prior below which a difference has under four digits.
const leastShare = 1e-11

// checkDigits warns of variances that are lost in the rounding of their prior's. Those
// whose prior is itself lost beside the largest one do not matter.
func (r *run) checkDigits(v sight.Variances, what string) {
	largest := slices.Max(v.Prior.Data)
	for i := 0; i < len(v.Prior.Data) && v.Subtracted; i++ {
		if v.Prior.Data[i] > 1e-8*largest && v.Posterior.Data[i] < leastShare*v.Prior.Data[i] {
			r.env.Warn("the variance of %s is below %g of its prior's in places, and has few correct digits there; check the units of the noise, or narrow the prior", what, leastShare)
			return
		}
	}
}

// A chance rests on the prior if the readings leave more than unreadShare of its variance,
// and is open if the limit is within openWithin standard deviations of the mean.
const unreadShare, openWithin = 0.25, 4

// checkChances warns of a target's first open chance that rests on a prior with bounds.
func (r *run) checkChances(names []string, c columns) {
	for i := 0; i < len(c.mean) && r.problem.Bounded; i++ {
		if c.variance[i] > unreadShare*c.prior[i] && math.Abs(c.limit[i]-c.mean[i]) < openWithin*math.Sqrt(c.variance[i]) {
			r.env.Warn("the readings say little about the target %q at t = %g, so its chance of passing the limit rests on the prior, whose bounds it ignores; "+
				"forecast only what the readings inform, or give the estimate stage a prior_mean in place of bounds", names[i], c.t[i])
			return
		}
	}
}

// putTargets stores the table of the targets, whose means may be nil.
func (r *run) putTargets(ctx context.Context, means [][]float64) error {
	groups, err := target.Groups(ctx, r.Stored, r.targets, r.Precision())
	if err != nil {
		return err
	}
	variances := make([]sight.Variances, len(r.targets))
	for done, g := range groups {
		r.env.Progress(done, len(groups), "groups of targets")
		v, err := r.ofTargets.Variances(ctx, g.Sights, g.At)
		if err != nil {
			return err
		}
		r.checkDigits(v, "a target")
		for row, member := range g.Members {
			variances[member] = sight.Variances{Prior: v.Prior.ColRange(row, row+1), Posterior: v.Posterior.ColRange(row, row+1)}
		}
	}
	var names []string
	var c columns
	if means != nil {
		c.mean = slices.Concat(means...)
	}
	for i, t := range r.targets {
		c.prior, c.variance = append(c.prior, variances[i].Prior.Clone().Data...), append(c.variance, variances[i].Posterior.Clone().Data...)
		for _, at := range t.At {
			names, c.t, c.limit = append(names, t.Name), append(c.t, r.problem.Time(at)), append(c.limit, t.Limit)
		}
	}
	r.checkChances(names, c)
	values, err := c.values(true)
	if err == nil {
		r.env.PutTable(targetsTable, append(arrays.Set{arrays.Texts("name", names...)}, values...))
	}
	return err
}
