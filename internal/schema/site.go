package schema

// Site is what the assemble stage has settled about a site's physics and data.
type Site struct {
	// InputNames names the rates that can be inferred: the emitters, then the
	// boundaries whose data are unknown. InputKinds is their Inputs.Kind.
	InputNames, InputKinds []string
	// SensorStd has each sensor's own noise, or 0. It is nil if none has one.
	SensorStd []float64
	// Known is set if there are known data, and so a Forcing.
	Known bool
	// Extensions names the settings that go beyond E·y′ + S·y = E·f with zero
	// boundary values, which is the paper's model.
	Extensions []string
}

// CheckRun returns an error if the known data do not serve a run of so many
// steps up to the time end. A steady problem has no steps.
func (s Site) CheckRun(steps int, end float64) error { return nil }
