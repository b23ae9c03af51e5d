package places

import (
	"math"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/formula"
	"github.com/postcov/postcov/internal/setting"
)

// ReadGain returns the factor on what each place reads, or nil if all are 1.
func (p *List) ReadGain(v setting.Value) ([]float64, error) {
	gains := slices.Repeat([]float64{v.Number}, len(p.Lines))
	written := stage.Set(p.Noun+"s.gain", v.Number)
	if v.Form == setting.IsText {
		f, err := formula.Compile(v.Text, axisNames)
		if err != nil {
			return nil, v.Errorf("gain: %v", err)
		}
		columns := make([][]float64, len(axisNames))
		for i := range p.Lines {
			for a, x := range p.Middle(i) {
				columns[a] = append(columns[a], x)
			}
		}
		f.Eval(columns, gains)
		written = stage.Set(p.Noun+"s.gain", v.Text)
	}
	for i, gain := range gains {
		if !(math.Abs(gain) >= 1e-50 && math.Abs(gain) <= 1e50) {
			return nil, v.Errorf("the gain of %s is %g; it must be a finite number other than 0", p.Label(i), gain)
		}
	}
	if !slices.ContainsFunc(gains, func(gain float64) bool { return gain != 1 }) {
		return nil, nil
	}
	p.Written = append(slices.Clip(p.Written), written)
	return gains, nil
}
