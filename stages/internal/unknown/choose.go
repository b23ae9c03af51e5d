package unknown

import (
	"context"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/bayes/eigen"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

var (
	positive    = setting.Number{Min: 1e-50, Max: 1e50}
	notNegative = setting.Number{Max: 1e50}
)

// Setting says what is inferred.
var Setting = setting.Field{
	Name: "unknown", Default: schema.Initial, Spec: setting.OneOf{Names(), setting.List{Of: Names(), Min: 1}},
	Doc: "What is inferred: the initial state, a steady source, a source in space and time, the rates of the emitters and unknown boundaries, or a list of these.",
}

// priorKeys are those of one unknown's prior.
var priorKeys = setting.Map{
	{Name: "variance", Doc: "s in the paper's white prior s·I.", Spec: positive},
	{Name: "std", Doc: "The marginal standard deviation of a Matérn prior. For rates, that of all or a map by name, where 0 means known.",
		Spec: setting.OneOf{notNegative, setting.Dict{Of: notNegative}}},
	{Name: "length", Doc: "The correlation length of a Matérn prior.", Spec: positive},
	{Name: "gamma", Doc: "γ in the Matérn prior A⁻¹MA⁻¹ with A = γK + δM + robin·(the boundary's mass matrix).", Spec: positive},
	{Name: "delta", Doc: "δ in A.", Spec: notNegative},
	{Name: "robin", Doc: "The boundary's coefficient in A.", Default: "0", Spec: notNegative},
	{Name: "file", Doc: "A Matrix Market file of A in the prior A⁻¹MA⁻¹.", Spec: setting.Text{}},
	{Name: "mass", Doc: "A Matrix Market file of M in the prior A⁻¹MA⁻¹.", Spec: setting.Text{}},
	{Name: "duration", Doc: "For a source or rates, the correlation time, or constant for one value throughout; without it the steps are independent.",
		Spec: setting.OneOf{positive, setting.Words{"constant"}}},
}

// PriorSetting gives the priors.
var PriorSetting = setting.Field{
	Name: "prior", Required: true, Spec: append(slices.Clone(priorKeys), byKind()...),
	Doc: "The prior covariance: {variance}, {std, length}, {gamma, delta, robin}, with matrices {file, mass}, or for rates {std}. For a list of unknowns, a map of these by kind.",
}

func byKind() (keys setting.Map) {
	for _, name := range Names() {
		keys = append(keys, setting.Field{Name: name, Doc: "In a list of unknowns, the prior of " + name + ".", Spec: priorKeys})
	}
	return keys
}

// Choose reads the unknowns and their priors from the settings of the eig stage.
func Choose(c stage.Config) (choices []Choice, err error) {
	v, priors := c.Settings.Get("unknown"), c.Settings.Get("prior")
	listed := map[string]bool{v.Text: v.Form != setting.IsList}
	for _, item := range v.Items {
		if listed[item.Text] {
			return nil, item.Errorf("%s is listed twice; remove one", item.Text)
		}
		listed[item.Text] = true
	}
	keyed := len(v.Items) > 1 || slices.ContainsFunc(priors.Keys, func(key setting.Value) bool { return slices.Contains(Names(), key.Text) })
	for _, key := range priors.Keys {
		if keyed && !listed[key.Text] {
			return nil, key.Errorf("%s is not among the unknowns; give a prior for each of them, as in prior: {initial: {std: 1, length: 10}, rates: {std: 1}}", key.Text)
		}
	}
	for _, kind := range kinds {
		if !listed[kind.Name()] {
			continue
		}
		role, own := "prior", priors
		if keyed {
			role, own = "prior."+kind.Name(), priors.Get(kind.Name())
		}
		if !own.Given() {
			return nil, priors.Errorf("there is no prior for %s; add %[1]s: {…} to prior", kind.Name())
		}
		choice, err := kind.Choose(c, role, own)
		if err != nil {
			return nil, err
		}
		if len(choices) > 0 || !choice.IsField() {
			choice.Prefix = kind.Name() + "_"
		}
		if len(choices) > 0 && (choice.Timing == spacetime.Steady) != (choices[0].Timing == spacetime.Steady) {
			return nil, v.Errorf("a steady source cannot be inferred beside an unknown in time; use source with duration: constant, or remove nt")
		}
		choices = append(choices, choice)
	}
	return choices, nil
}

// inTime sets the timing and the correlation in time from a prior's duration.
func (c *Choice) inTime(p schema.Problem, role string, prior setting.Value) error {
	duration := prior.Get("duration")
	c.Timing = spacetime.EachStep
	switch duration.Form {
	case setting.IsText:
		c.Timing, c.Shared = spacetime.Constant, append(c.Shared, stage.Set(role+".duration", duration.Text))
	case setting.IsNumber:
		c.Rho, c.Own = math.Exp(-p.End/float64(p.Steps)/duration.Number), append(c.Own, stage.Set(role+".duration", duration.Number))
		c.Duration = duration.Number
		if c.Rho > 1-1e-12 {
			return duration.Errorf("duration is over 1e12 time steps, too long to tell from a constant; write duration: constant")
		}
	}
	return nil
}

// valueTimes returns the time of each row of V in the values of an unknown. One
// that is constant across a step is taken at the step's end.
func valueTimes(u schema.Unknown, steps int, end float64) []float64 {
	if u.Timing != spacetime.EachStep {
		return []float64{0}
	}
	times := make([]float64, steps)
	for k := range times {
		times[k] = end * (float64(k+1) / float64(steps))
	}
	return times
}

// LoadPrior factorises the prior in space that the eig stage has stored for an
// unknown. It returns nil for one without matrices.
func LoadPrior(ctx context.Context, from stage.Loader, u schema.Unknown) (prior.Prior, error) {
	if !from.Has(u.Artifact(schema.PriorName)) {
		return nil, nil
	}
	m, err := stage.Read(from, u.Artifact(schema.PriorName), schema.ReadPriorMatrices)
	if err != nil {
		return nil, err
	}
	return prior.NewElliptic(ctx, m.A, m.M)
}

// LoadPairs returns an unknown's share of the eigenpairs that the eig stage has stored.
func LoadPairs(from stage.Loader, p schema.Posterior, u schema.Unknown) (eigen.Posterior, error) {
	if u.Exact != nil {
		return eigen.Posterior{Prior: u.Variance, Exact: u.Exact}, nil
	}
	vectors, err := stage.Read(from, u.Artifact(schema.EigenvectorsName), schema.ReadEigenvectors)
	return eigen.Posterior{Vectors: vectors, Values: p.Values, Next: p.Next, Prior: u.Variance}, err
}

// Artifacts returns each unknown's name for an artifact.
func Artifacts(all schema.Unknowns, name string) (names []string) {
	for _, u := range all {
		names = append(names, u.Artifact(name))
	}
	return names
}
