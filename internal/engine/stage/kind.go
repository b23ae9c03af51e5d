package stage

import (
	"github.com/postcov/postcov/internal/input/clock"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

// Kind is one kind of stage. It declares all that the engine knows of it.
type Kind struct {
	Name string
	// Doc says in one sentence what the stage does.
	Doc string
	// Version salts the keys. It goes up whenever the same settings and inputs
	// would give other outputs.
	Version int
	// Needs lists the kinds that the stage may need.
	Needs []string
	// Also lists the kinds that it may need beside that main one, one stage of each.
	Also []string
	// Borrows lists the settings of other stages that it is configured from.
	Borrows []Borrow
	// Gathers makes one node for the whole sweep, which may need several stages
	// and runs even if some of them failed. Any other kind with Needs has
	// exactly one main need.
	Gathers bool
	// Settings are the stage's keys, apart from uses and needs.
	Settings setting.Map
	// Configure checks what Settings cannot express, before any work starts. A
	// fault of the user's is a *setting.Error. It may be called from several
	// goroutines at once.
	Configure func(Config) (Task, error)

	// Independent tells which artifacts some settings never change. A plan and a
	// cluster then know beforehand which nodes downstream will be one.
	Independent Independence
	// Times names the columns of its tables that hold model times. With a clock,
	// the results have the first of these that a table has as a date too.
	Times []string
	// Objective, if not zero, is what a calibration maximises: the sum of this
	// column over all stages of the kind.
	Objective Column
	// Estimates are its tables of uncertain values.
	Estimates []Estimate
	// Figures are the columns of its tables that a study of convergence compares
	// by their relative change.
	Figures []Figure
	// Refine, if not nil, returns the settings for a finer run in such a study,
	// or why there can be none.
	Refine func(Refinement) (setting.Value, error)
}

// Borrow is a setting of the stages of some kind. It is taken from those that
// need the borrowing stage, and from those that these need beside it.
type Borrow struct{ Kind, Setting string }

// Independence says that the Artifacts do not depend on the Settings.
type Independence struct{ Artifacts, Settings []string }

// Column is a column of numbers in a table.
type Column struct{ Table, Name string }

// Estimate is a table whose rows each have a mean and its variance. A
// calibration adds the column TotalVariance to it, and a study of convergence
// gives the change of its means in standard deviations.
type Estimate struct {
	Table, Mean string
	// Variance may be left out of the table unless Config.Variances is true.
	Variance string
	// Keys are the columns that tell a row from the others on any mesh and with
	// any step, such as a name, coordinates and a time.
	Keys []string
	// Derive, if not nil, returns further columns for a table that has gained its
	// TotalVariance.
	Derive func(table *arrays.Reader) arrays.Set
}

// Figure is a column that a study of convergence compares row by row.
type Figure struct {
	Column
	// Keys are as in Estimate. A table of one row has none.
	Keys []string
	// Apart is set if rows with different texts in their Keys have different units.
	Apart bool
}

// Direction is the way in which a model is refined.
type Direction string

// Space halves every cell, and Time the step.
const (
	Space Direction = "space"
	Time  Direction = "time"
)

// Refinement asks for the settings that pose a stage's problem again on a finer
// mesh or with a shorter step. Whatever names steps or nodes must keep its meaning.
type Refinement struct {
	Along Direction
	// The rest is the stage's as the pipeline has it.
	Settings setting.Value
	Borrowed map[Borrow][]setting.Value
	Plan     Plan
}

// What the engine's own stages and columns are called.
const (
	// Calibrate is the kind and the name of the stage that does a calibration. Its
	// tables are CalibrationTable and TrialsTable.
	Calibrate        = "calibrate"
	CalibrationTable = "calibration"
	TrialsTable      = "trials"
	// TotalVariance is an Estimate's variance with that of the calibrated variables.
	TotalVariance = "variance_total"
	// Converge is the kind and the name of the stage that compares a run with finer ones.
	Converge         = "converge"
	ConvergenceTable = "convergence"
)

// Config is what a stage is configured from.
type Config struct {
	// Settings have passed Kind.Settings. Their position is the stage's.
	Settings setting.Value
	// Problem is that of the main needed stage's Plan, and Also has those of the
	// other needs by their kind.
	Problem schema.Problem
	Also    map[string]schema.Problem
	// Clock is the pipeline's, which is in every key.
	Clock clock.Clock
	// Borrowed has a value from each lending stage, in the file's order. It is not
	// given where that stage leaves the setting out. None of this is in the key.
	Borrowed map[Borrow][]setting.Value
	// Open returns the file that a setting names. Each file is read once for a
	// run. Its content goes into the node's key, under role, and into the store.
	Open func(role string, path setting.Value) (File, error)
	// Peek is like Open, but leaves the content out of the key. What the task takes
	// from it must go into Plan.Settings.
	Peek func(path setting.Value) (File, error)
	// Wanted answers Trial and Variances. A yes goes into the node's key, so a
	// stage that never asks shares its nodes among all purposes.
	Wanted func(Purpose) bool
}

// Purpose is what a node is computed for, if not just for the results.
type Purpose string

// The purposes.
const (
	ForTrial     Purpose = "trial"
	ForVariances Purpose = "variances"
)

// Trial reports whether nothing but the Objective, of this stage or of one
// downstream, will be read. The task may then leave out all other work and outputs.
func (c Config) Trial() bool { return c.Wanted != nil && c.Wanted(ForTrial) }

// Variances reports whether each of the kind's Estimates must have its Variance.
func (c Config) Variances() bool { return c.Wanted != nil && c.Wanted(ForVariances) }

// File is the content of an input file.
type File struct {
	// Name is the path to show in messages.
	Name string
	Data []byte
}
