// Package results reads what a sweep has computed, and keeps what a report
// shows: tables and fields that are cut down to fit a page, for the figures, and
// summaries of the full results, for the words.
//
// Fields with a JSON name are the page's data, whose types page/web/types.js repeats.
package results

import (
	"time"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/output/figure"
	"github.com/postcov/postcov/internal/schema"
)

// The kinds of stage whose outputs are shown.
const (
	simulateKind = "simulate"
	eigKind      = "eig"
	varianceKind = "variance"
	estimateKind = "estimate"
	predictKind  = "predict"
	designKind   = "design"
	averageKind  = "average_design"
)

// Kinds lists the kinds of stage that a report may need.
var Kinds = []string{eigKind, varianceKind, estimateKind, simulateKind, predictKind, designKind, averageKind}

// Inputs names the artifacts that may be read.
var Inputs = []string{
	schema.DomainName, schema.SensorsName, schema.InputsName, schema.PeriodsName, schema.PeriodsTable, schema.CoverageTable,
	"summary", "eigenvalues", "iterations", schema.EigenvectorsName,
	"variance", "variance_time_mean", "variance_space_mean", "rate_variance",
	"estimate", mapName, laterMapName, "rates", "offsets", "evidence", "fit", "sensor_fit", "checks",
	"simulated", "simulated_state", "predictions", "state", "design", "design_summary", "candidates", "worth",
	storedAverage + "design", storedAverage + "design_summary", storedAverage + "candidates", storedAverage + "worth",
	stage.CalibrationTable, stage.TrialsTable, stage.ConvergenceTable,
}

// Report is all that is shown.
type Report struct {
	Variables []*Variable `json:"variables"`
	Cases     []*Case     `json:"-"`
	// Sources has each distinct result once.
	Sources []*Source `json:"sources"`
	Views   []*View   `json:"views"`
	// Calendar is nil without a clock.
	Calendar *figure.Calendar `json:"calendar,omitempty"`
	// Zone is the calendar's offset from UTC, or empty if the clock has no zone.
	Zone string `json:"-"`

	// results belong to Sources.
	results []result
	domains []*domain
	budget  budget
}

// Variable is a sweep variable, or the choice among a pipeline's branches.
type Variable struct {
	Name   string   `json:"name"`
	Values []string `json:"values"`
	// Numbers is empty unless every value is a number.
	Numbers []float64 `json:"numbers"`
}

// Case is one branch of the pipeline at one point, with at most one stage of each kind.
type Case struct {
	Point  int    `json:"point"`
	Branch int    `json:"-"`
	Label  string `json:"label"`
	// At has an index into each variable's values.
	At []int `json:"at"`
	// Sources are indices into the report's.
	Sources []int `json:"sources"`
	// Failure says why results are missing.
	Failure string `json:"failure,omitempty"`
	// Warnings are those of its stages.
	Warnings []string `json:"-"`
	Stages   `json:"-"`
}

// Stages are the results of a case. Those that it lacks are nil.
type Stages struct {
	Setup       *Setup
	Periods     *Periods
	Simulation  *Simulation
	Spectrum    *Spectrum
	Variance    *Variance
	Estimate    *Estimate
	Forecast    *Forecast
	Design      *Design
	Average     *Design
	Calibration *Calibration
	Convergence *Convergence
}

// Source is what the figures may draw of one result. The names of tables and
// layers are unique within a case.
type Source struct {
	Tables map[string]*Table `json:"tables,omitempty"`
	Layers map[string]*Layer `json:"layers,omitempty"`

	result stage.Result
	// first is the first case that has the result.
	first *Case
	// stills is set if its fields are kept for figure files.
	stills bool
}

// result is a stage's result, which loads itself into its Source.
type result interface {
	source() *Source
	// wants is what it would take of the page.
	wants() shares
	load(*Report) error
}

func (s *Source) source() *Source { return s }

// Table returns a case's table, or nil.
func (r *Report) Table(c *Case, name string) *Table {
	for _, i := range c.Sources {
		if t := r.Sources[i].Tables[name]; t != nil {
			return t
		}
	}
	return nil
}

// Layer returns a case's field, or nil.
func (r *Report) Layer(c *Case, name string) *Layer {
	for _, i := range c.Sources {
		if l := r.Sources[i].Layers[name]; l != nil {
			return l
		}
	}
	return nil
}

// setCalendar keeps the offset from UTC that holds at the clock's start, so that
// an axis of dates has neither gap nor overlap.
func (r *Report) setCalendar(sweep stage.Sweep) {
	if !sweep.Clock.Set() {
		return
	}
	start := sweep.Clock.Date(0)
	_, offset := start.Zone()
	origin := start.Add(time.Duration(offset) * time.Second)
	r.Calendar = &figure.Calendar{Origin: float64(origin.UnixMilli()) / 1000, Unit: sweep.Clock.Date(1).Sub(start).Seconds()}
	if sweep.Clock.Zone() != "" {
		r.Zone = "UTC" + start.Format("-07:00")
	}
}
