package schema

// Site is what the assemble stage has settled about a site's physics and data.
type Site struct {
	// InputNames names the rates that can be inferred: the emitters, then the
	// boundaries whose data are unknown.
	InputNames []string
	// SensorStd has each sensor's own noise, or 0. It is nil if none has one.
	SensorStd []float64
}
