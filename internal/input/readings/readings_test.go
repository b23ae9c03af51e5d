package readings

import (
	"slices"
	"testing"

	"github.com/postcov/postcov/internal/input/table"
	"github.com/postcov/postcov/internal/input/textfile/faulttest"
)

const header = "time,sensor,value\n"

// plain loads a file without settings.
func plain(data string, sensors []string, needValues bool) ([]Reading, error) {
	list, _, err := Load(table.File("f", []byte(data)), Options{Sensors: sensors, End: 10, NeedValues: needValues})
	return list, err
}

func TestSensorsByNameOrRow(t *testing.T) {
	for _, c := range []struct {
		names []string
		rows  string
		want  []int
	}{
		{[]string{"", "", ""}, "1,2,0\n1,0,0\n2,1.0,0\n3,2.0e+00,0", []int{2, 0, 1, 2}},
		{[]string{"Süd", "", "mast"}, "1,mast,0\n1,1,0\n1,SU\u0308D,0\n2,2,0", []int{2, 1, 0, 2}},
		{[]string{"1", "2", "3"}, "1,1,0\n1,2,0", []int{0, 1}},
		{[]string{"007", "010", "1E1"}, "1,10,0\n1,7,0\n1,1e1,0", []int{1, 0, 2}},
		{[]string{"x", "O'Hara - 2"}, "1,O’Hara\u00a0– 2,0", []int{1}},
		{[]string{"a", "A"}, "1,A,0\n1,a,0", []int{1, 0}},
	} {
		list, err := plain(header+c.rows, c.names, true)
		var got []int
		for _, r := range list {
			got = append(got, r.Sensor)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%q of %q: got %v, %v; want %v", c.rows, c.names, got, err, c.want)
		}
	}
}

func TestGapsAreLeftOut(t *testing.T) {
	data := "Time;Sensor;Value\n0,5;0;\n0,5;1;-1,5\n1;0;NA\n1;1\n2;0;3\n"
	for _, needValues := range []bool{false, true} {
		got, err := plain(data, []string{"", ""}, needValues)
		if want := []Reading{{0.5, 1, -1.5, 0, 3}, {2, 0, 3, 0, 6}}; !slices.Equal(got, want) {
			t.Errorf("got %v, %v; want %v", got, err, want)
		}
	}
}

func TestOptionalColumns(t *testing.T) {
	got, err := plain("time,sensor\n2,0\n", []string{""}, false)
	if !slices.Equal(got, []Reading{{Time: 2, Line: 2}}) {
		t.Errorf("without values: got %v, %v", got, err)
	}
	got, _, err = Load(table.File("f", []byte("sensor,value\n0,4\n")), Options{Sensors: []string{""}, Steady: true})
	if !slices.Equal(got, []Reading{{Value: 4, Line: 2}}) {
		t.Errorf("without times: got %v, %v", got, err)
	}
}

var names = []string{"1", "mast", "Tank", "tank"}

func TestFaults(t *testing.T) {
	for data, want := range map[string]string{
		"time,sensor\n1,mast\n":          "no column value",
		header + "1,mast,\n":             "no readings",
		header + "1,mats,2\n":            `f:2: there is no sensor "mats"; did you mean "mast"?`,
		header + "1,4,2\n":               "rows count from 0, so the last is 3",
		header + "1,,2\n":                "sensor is empty",
		header + "1,TANK,2\n":            "could be any of several",
		header + "1,1,2\n1,2,2\n":        `f:2: sensor "1" is ambiguous`,
		header + "1,mast,2\n2;mast;3\n":  `f:3: time is "2;mast;3"`,
		header + "1,mast,inf\n":          "not a finite number",
		header + "1,mast,<0.1\n":         "not a finite number",
		header + "12:30:00,mast,1\n":     "time of day",
		header + "1,mast,1\n,mast,0.5\n": "f:3: time is empty",
	} {
		_, err := plain(data, names, true)
		faulttest.Want(t, err, want)
	}
}

func FuzzRead(f *testing.F) {
	faulttest.Seed(f, []byte(header+"1,mast,2\n2,3,\n2.5,Tank,1e-3\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		list, err := plain(string(data), names, true)
		faulttest.Worded(t, err)
		if slices.ContainsFunc(list, func(r Reading) bool { return r.Sensor < 0 || r.Sensor >= len(names) }) {
			t.Errorf("a sensor is out of range in %v", list)
		}
	})
}
