package figures

import (
	"strings"

	"github.com/postcov/postcov/internal/output/figure"
	"github.com/postcov/postcov/stages/report/internal/results"
)

// sections lists every figure, in the page's order.
func sections(r *results.Report) []Section {
	time := figure.Axis{Label: "t"}
	if r.Calendar != nil {
		time = figure.Axis{Label: strings.TrimSpace("Time, from " + r.Calendar.Date(0).Format("2006-01-02 15:04 ") + r.Zone), Dates: r.Calendar}
	}
	return []Section{
		rates(time), forecasts(time),
		design("average", "The sensors that are best on average over the sweep", results.AveragePrefix), design("design", "Where to put sensors", ""),
		{ID: "maps", Heading: "Across the domain", Fields: fields()},
		course(time), fit(time), simulated(time), periods(time), calibration(), convergence(), spectra(),
	}
}

func axis(label string) figure.Axis     { return figure.Axis{Label: label} }
func fromZero(label string) figure.Axis { return figure.Axis{Label: label, Zero: true} }
func whole(label string) figure.Axis    { return figure.Axis{Label: label, Whole: true} }
func decades(label string) figure.Axis  { return figure.Axis{Label: label, Log: true} }
func count(label string) figure.Axis    { return figure.Axis{Label: label, Whole: true, Zero: true} }

// curve is a chart of one column against another.
func curve(x string, xAxis figure.Axis, y string, yAxis figure.Axis) *Chart {
	return &Chart{X: xAxis, Y: yAxis, Traces: []Trace{{X: x, Y: y}}}
}

const withCalibration = "95 %, with the calibration's uncertainty"

var (
	bands = []Trace{
		{Label: "estimate and 95 % band", Shape: figure.Band, X: "t", Y: "mean", Lower: "lower", Upper: "upper"},
		{Label: withCalibration, Shape: figure.Band, X: "t", Y: "mean", Lower: "lower_total", Upper: "upper_total", Faint: true},
	}
	intervals = []Trace{
		{Label: "estimate and 95 % interval", Shape: figure.Intervals, X: "mean", Lower: "lower", Upper: "upper"},
		{Label: withCalibration, Shape: figure.Intervals, X: "mean", Lower: "lower_total", Upper: "upper_total", Faint: true},
	}
	deviations = []Trace{
		{Label: "posterior", Shape: figure.Line, X: "t", Y: "deviation"},
		{Label: "prior", Shape: figure.Line, X: "t", Y: "prior", Muted: true},
	}
)

func rates(time figure.Axis) Section {
	return Section{ID: "rates", Heading: "The rates", Parts: "Rate", Figures: []Figure{
		{Name: "rate", Table: "rates", File: true, Chart: &Chart{X: time, Y: axis("Estimate"), Traces: bands},
			Caption: "The band holds the true value at each time with a probability of 95 %, if the model and the prior are right."},
		{Name: "rate-deviation", Table: "rate-variance", Chart: &Chart{X: time, Y: decades("Standard deviation"), Traces: deviations},
			Caption: "Where the two curves meet, the readings say nothing of the rate."},
		{Name: "rates", Table: "steady-rates", File: true, Chart: &Chart{X: fromZero("Rate"), ByName: true, Traces: intervals},
			Caption: "An interval holds the true rate with a probability of 95 %, if the model and the prior are right."},
		{Name: "rate-deviations", Table: "steady-variance", Chart: &Chart{X: decades("Standard deviation"), ByName: true, Traces: []Trace{
			{Label: "posterior", Shape: figure.Dots, X: "deviation"}, {Label: "prior", Shape: figure.Dots, X: "prior", Muted: true}}}},
		{Name: "site", Table: "emitters", File: true, Plan: plan("", sensors, emitters, targets), Caption: "Where the emitters and the sensors are."},
	}}
}

func forecasts(time figure.Axis) Section {
	return Section{ID: "forecasts", Heading: "Forecasts", Parts: "Target", Figures: []Figure{
		{Name: "targets", Table: "targets", Listing: []Column{
			{Label: "Target"}, {"t", "Time", true}, {Name: "mean", Label: "Mean"}, {Name: "lower", Label: "95 % from"}, {Name: "upper", Label: "to"},
			{Name: "lower_total", Label: "With calibration, from"}, {Name: "upper_total", Label: "to"},
			{Name: "deviation", Label: "Standard deviation"}, {Name: "prior", Label: "Before the readings"},
			{Name: "limit", Label: "Limit"}, {Name: "chance", Label: "Chance of passing it, %"}},
			Caption: "A target with several times is listed when it is likeliest to pass its limit, or else when it is largest. " +
				"After a calibration, the standard deviation and the chance include its uncertainty."},
		{Name: "forecast", Table: "forecasts", File: true, Chart: &Chart{X: time, Y: axis("Forecast"), Traces: bands,
			Levels: &Levels{Label: "limit", Column: "limit"}, Tell: []Column{{Name: "chance", Label: "Chance of passing the limit (%)"}}}},
		{Name: "exceedance", Table: "forecasts", Chart: &Chart{X: time, Y: fromZero("Chance of passing the limit (%)"), Traces: []Trace{
			{X: "t", Y: "chance"}, {Label: "if the calibrated values were exact", Shape: figure.Line, X: "t", Y: "chance_given", Muted: true}}},
			Caption: "The chance at each time by itself. That of passing the limit at some time is at least the greatest of these."},
		{Name: "forecast-deviation", Table: "forecasts", Unless: "mean", Chart: &Chart{X: time, Y: fromZero("Standard deviation"), Traces: deviations}},
	}}
}

// design is the section of the tables whose names start with a prefix.
func design(id, heading, prefix string) Section {
	picks, candidates := picks, candidates
	picks.Table, candidates.Table = prefix+picks.Table, prefix+candidates.Table
	progress := func(criterion, label string) Figure {
		chart := curve("pick", whole("Sensors added"), criterion, fromZero(label))
		chart.Levels = &Levels{Label: "no choice of as many gives more", Column: "bound"}
		return Figure{Name: "design-" + criterion, Table: "progress", File: true, Chart: chart,
			Caption: "The criterion for the installed sensors and the picks so far."}
	}
	all := []Figure{
		{Name: "picks", Table: "picks", File: true, Plan: plan("", sensors, emitters, targets, picks), Caption: "The picks, numbered in their order."},
		{Name: "candidates", Table: "candidates", File: true, Plan: plan("Gain", candidates, sensors, emitters, targets),
			Caption: "What each candidate alone would add to the installed sensors."},
		{Name: "candidates", Table: "candidates", File: true, Unless: "y", Caption: "What each candidate alone would add to the installed sensors.",
			Chart: &Chart{X: axis("x"), Y: fromZero("Gain"), Traces: []Trace{{Shape: figure.Dots, X: "x", Y: "gain"}}}},
		progress("information", "Information gain (nats)"),
		progress("variance", "Mean variance of the unknown"),
		progress("targets", "Sum of the targets' variances"),
		{Name: "worth", Table: "worth", Caption: "What the criterion would lose without each installed sensor.",
			Chart: &Chart{X: fromZero("Loss"), ByName: true, Traces: []Trace{{Shape: figure.Dots, X: "loss"}}}},
	}
	for i := range all {
		all[i].Name, all[i].Table = prefix+all[i].Name, prefix+all[i].Table
	}
	return Section{ID: id, Heading: heading, Figures: all}
}

func course(time figure.Axis) Section {
	const caption = "Nodes whose value is fixed count as 0."
	return Section{ID: "course", Heading: "The mean over the domain, against time", Figures: []Figure{
		{Name: "variance-against-time", Table: "variance-course", Caption: caption, Chart: curve("t", time, "variance", axis("Mean posterior variance"))},
		{Name: "reduction-against-time", Table: "variance-course", Chart: curve("t", time, "reduction", fromZero("Reduction of the mean variance (%)"))},
		{Name: "estimate-against-time", Table: "estimate-course", Chart: curve("t", time, "mean", axis("Mean of the MAP point"))},
	}}
}

func fit(time figure.Axis) Section {
	tell := []Column{{Name: "value", Label: "Reading"}, {Name: "fitted", Label: "Fitted"},
		{Name: "standardized", Label: "Residual, in the noise's units"}, {Name: "left_out", Label: "Residual when left out"}}
	// An outlier that the estimate has absorbed shows only when it is left out, so those residuals lead.
	residuals := func(table, x string, xAxis figure.Axis, leftOut bool) Figure {
		f := Figure{Name: "fit-residuals", Table: table, Unless: "left_out",
			Chart: &Chart{X: xAxis, Y: axis("Standardized residual"), Tell: tell, Levels: &Levels{Label: "±2", At: []float64{-2, 2}},
				Traces: []Trace{{Shape: figure.Dots, X: x, Y: "standardized"}}},
			Caption: "If the model and the noise are as stated, about 19 in 20 lie between the lines."}
		if leftOut {
			f.Unless, f.Chart.Traces = "", []Trace{
				{Label: "when left out", Shape: figure.Dots, X: x, Y: "left_out"}, {Label: "of the fit", Shape: figure.Dots, X: x, Y: "standardized", Muted: true},
			}
		}
		return f
	}
	row := whole("Sensor, by its row")
	return Section{ID: "fit", Heading: "The fit to the readings", Parts: "Sensor", Figures: []Figure{
		{Name: "fit-sensor", Table: "fit", Chart: &Chart{X: time, Y: axis("Reading"), Tell: tell, Traces: []Trace{
			{Label: "fitted", Shape: figure.Line, X: "time", Y: "fitted"}, {Label: "readings", Shape: figure.Dots, X: "time", Y: "value", Muted: true}}},
			Caption: "The readings, and what the estimate predicts for them."},
		residuals("fit", "time", time, true), residuals("fit", "time", time, false),
		{Name: "fit", Table: "fit-once", Caption: "What the estimate predicts for each reading.",
			Chart: &Chart{X: axis("Reading"), Y: axis("Fitted"), Tell: tell, Traces: []Trace{{Shape: figure.Dots, X: "value", Y: "fitted"}}}},
		residuals("fit-once", "sensor", row, true), residuals("fit-once", "sensor", row, false),
		{Name: "offsets", Table: "offsets", Chart: &Chart{X: fromZero("Offset"), ByName: true, Traces: intervals[:1]},
			Caption: "What adds to all of a sensor's readings. The background adds to every sensor's."},
		{Name: "sensors", Table: "sensor-fit", Listing: []Column{{Label: "Sensor"}, {Name: "readings", Label: "Readings"}, {Name: "rms", Label: "RMS residual"},
			{Name: "left_out", Label: "Mean miss when left out"}, {Name: "correlation", Label: "Correlation in time"}},
			Caption: "The residual and the miss are in standard deviations. In a good fit the first is about 1 or less, and the other sensors predict this one's mean to within ±3."},
	}}
}

func simulated(time figure.Axis) Section {
	return Section{ID: "simulated", Heading: "Simulated readings", Parts: "Sensor", Figures: []Figure{
		{Name: "simulated", Table: "simulated", Chart: curve("time", time, "value", axis("Simulated reading"))},
		{Name: "simulated", Table: "simulated-once", Chart: &Chart{X: whole("Sensor, by its row"), Y: axis("Simulated reading"),
			Traces: []Trace{{Shape: figure.Dots, X: "sensor", Y: "value"}}}},
	}}
}

func calibration() Section {
	shortfall := decades("Log evidence below the best")
	return Section{ID: "calibration", Heading: "The calibration", Parts: "Variable", Figures: []Figure{
		{Name: "calibration", Table: "calibration", Listing: []Column{{Label: "Variable"}, {Name: "value", Label: "Best value"},
			{Name: "std", Label: "Standard deviation"}, {Name: "from", Label: "Searched from"}, {Name: "to", Label: "to"}}},
		{Name: "trials", Table: "trials", Chart: &Chart{X: axis("Value"), WideX: true, Y: shortfall,
			Traces: []Trace{{Shape: figure.Dots, X: "value", Y: "shortfall"}}, Levels: &Levels{Label: "about as good as the best", At: []float64{2}}},
			Caption: "A dot for each trial. A narrow funnel means that the readings fix the variable."},
		{Name: "search", Table: "search", Caption: "The course of the search. Trials within 0.001 of the best are drawn at 0.001.",
			Chart: &Chart{X: whole("Trial"), Y: shortfall, Traces: []Trace{{Shape: figure.Dots, X: "trial", Y: "shortfall"}}}},
	}}
}

func convergence() Section {
	return Section{ID: "convergence", Heading: "On a finer mesh and with a shorter step", Figures: []Figure{
		{Name: "convergence", Table: "convergence", Listing: []Column{{Label: "Quantity"}, {Name: "value", Label: "Value"},
			{Name: "change_space", Label: "Change with half the cells' size"}, {Name: "change_time", Label: "With half the step"}}},
	}}
}

func spectra() Section {
	index, iteration := whole("Index"), whole("Iteration")
	spectrum := curve("index", index, "eigenvalue", decades("Eigenvalue"))
	spectrum.Levels = &Levels{Label: "threshold", Table: "threshold", Column: "threshold"}
	return Section{ID: "spectra", Heading: "Spectra, ranks and convergence", WholeSweep: true, Figures: []Figure{
		{Name: "spectrum", Table: "eigenvalues", File: true, Chart: spectrum,
			Caption: "Eigenvalues of the prior-preconditioned Hessian. Above 1, the data outweigh the prior."},
		{Name: "ranks", Table: "iterations", File: true, Chart: curve("iteration", iteration, "rank", count("Largest rank")),
			Caption: "The largest rank of a space-time field in each Arnoldi iteration."},
		{Name: "eigenvector-ranks", Table: "eigenvalues", File: true, Chart: curve("index", index, "rank", count("Rank of the eigenvector")),
			Caption: "The space-time rank of each eigenvector."},
		{Name: "residuals", Table: "iterations", Chart: curve("iteration", iteration, "residual", decades("Largest residual")),
			Caption: "The largest residual among the eigenpairs to be kept."},
		{Name: "converged", Table: "iterations", Chart: curve("iteration", iteration, "converged", count("Eigenpairs converged")),
			Caption: "The eigenpairs that had converged after each iteration."},
	}}
}
