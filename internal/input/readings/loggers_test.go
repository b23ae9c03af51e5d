package readings

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/engine/yamlfile"
	"github.com/postcov/postcov/internal/input/clock"
	"github.com/postcov/postcov/internal/input/table"
	"github.com/postcov/postcov/internal/input/textfile/faulttest"
	"github.com/postcov/postcov/internal/setting"
)

// sample is a file with the keys beside file, and the keys of the clock beside unit.
type sample struct{ settings, clock, data string }

const (
	noon    = "start: 2016-06-28 12:00"
	noonUTC = "start: 2016-06-28 12:00, zone: UTC"
)

func parse(t testing.TB, spec setting.Spec, text string) setting.Value {
	t.Helper()
	v, err := yamlfile.Parse("p.yaml", text)
	if err == nil {
		v, err = setting.Check(spec, v, "data")
	}
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func (s sample) open(t testing.TB) (table.Source, error) {
	var c clock.Clock
	if s.clock != "" {
		var err error
		if c, err = clock.Read(parse(t, clock.Spec, "{unit: h, "+s.clock+"}")); err != nil {
			t.Fatal(err)
		}
	}
	open := func(string, setting.Value) (string, []byte, error) { return "f", []byte(s.data), nil }
	return table.Open(open, "data", parse(t, Spec, "{file: f, "+s.settings+"}"), c)
}

// load returns the readings of sensors A and B in a run of 24 hours, as "time A value[±std]|".
func (s sample) load(t testing.TB) (readings, warnings string, err error) {
	source, err := s.open(t)
	if err != nil {
		return "", "", err
	}
	sensors := []string{"A", "B"}
	list, notes, err := Load(source, Options{Sensors: sensors, End: 24, NeedValues: true})
	for _, r := range list {
		readings += fmt.Sprint(r.Time, " ", sensors[r.Sensor], " ", r.Value)
		if r.Std != 0 {
			readings += fmt.Sprint("±", r.Std)
		}
		readings += "|"
	}
	return readings, strings.Join(notes, "\n"), err
}

const three = "1 A 1.5|1 B 2.5|2.5 B -3|"

const (
	toa5Header = `"TOA5","plot","CR1000","1","CR1000.Std.32","CPU:a.CR1","1","T1"
"TIMESTAMP","RECORD","A","B"
"TS","RN","Deg C","1/min"
"","","Smp","Avg"
`
	toa5 = toa5Header + `"2016-06-28 13:00:00",0,1.5,2.5
"2016-06-28 14:30:00",1,"NAN",-3
`
	hobo = "\ufeff" + `"Plot Title: 7"
"#","Date Time, GMT+01:00","Temp, °C (LGR S/N: 1)","Temp, °C (LGR S/N: 1)","End Of File (LGR S/N: 1)"
1,06/28/16 12:00:00 PM,9,9,
2,06/28/16 01:00:00 PM,1.500,2.500,
3,06/28/16 02:30:00 PM,,-3.000,
4,06/28/16 02:34:10 PM,,,Logged
5,06/30/16 12:00:00 AM,9,9,
`
	rdb = "# Data for the following 1 site(s)\n#    TS   parameter     Description\n#    69928 00060 Discharge, time\n#\n" +
		"agency_cd\tsite_no\tdatetime\ttz_cd\t1_00010\t1_00010_cd\t2_00010\n5s\t15s\t20d\t6s\t14n\t10s\t14n\n" +
		"USGS\t01646500\t2016-06-28 09:00\tEDT\t1.5\tP\t2.5\nUSGS\t01646500\t2016-06-28 09:30\tEST\tIce\tP\t-3\n"
)

// spellings all hold the same three readings.
var spellings = map[string]sample{
	"wide":                  {"", "", "time,B,A\n1,,1.5\n1,2.5,NA\n2.5,-3,\n"},
	"wide with units":       {"", "", "Time (h);a [°C];b [°C];battery\n1;1,5;2,5;12\n2,5;;-3;12\n"},
	"wide, time by number":  {"columns: {time: 1}", "", "t,A,B\n1,1.5,2.5\n2.5,,-3\n"},
	"renamed":               {"columns: {time: When, sensor: who, value: 3}", "", "when,who,what\n1,A,1.5\n1,B,2.5\n2.5,B,-3\n"},
	"swapped":               {"columns: {A: B, B: A}", "", "time,B,A\n1,1.5,2.5\n2.5,,-3\n"},
	"no header":             {"columns: {time: 1, A: 2, B: 3}", "", "1,1.5,2.5\n2.5,,-3\n"},
	"no header, long":       {"columns: {time: 1, sensor: 2, value: 3}", "", "# time and value\n1 A 1.5\n1 B 2.5\n2.5 B -3\n"},
	"depths as headers":     {"columns: {time: 1, A: 2, B: 3}", "", "t;0,1;0,2\nh;K;K\n1;1,5;2,5\n2,5;;-3\n"},
	"depths by name":        {"columns: {A: '0.1', B: '0.2'}", "", "time,0.1,0.2\n1,1.5,2.5\n2.5,,-3\n"},
	"TOA5":                  {"", noon, toa5},
	"TOA5 by number":        {"columns: {time: 1, A: 3, B: 4}", noon, toa5},
	"TOA5 joined":           {"", noon, strings.Replace(toa5, `"2016-06-28 14`, strings.Replace(toa5Header, "a.CR1", "b.CR1", 1)+`"2016-06-28 14`, 1)},
	"TOA5 long":             {"", "", "\"TOA5\",\"p\"\n\"time\",\"sensor\",\"value\"\n\"s\",\"\",\"mg/L\"\n\"\",\"Smp\",\"Avg\"\n1,\"A\",1.5\n1,\"B\",2.5\n2,\"A\",\"NAN\"\n2.5,\"B\",-3\n"},
	"HOBO":                  {"columns: {time: 2, A: 3, B: 4}, crop: true", noon, hobo},
	"HOBO, time by header":  {"columns: {A: 3, B: 4}, crop: true", noon, hobo},
	"HOBO in another zone":  {"columns: {time: 2, A: 3, B: 4}, crop: true", "start: 2016-06-28 13:00, zone: Europe/Paris", hobo},
	"HOBO MX":               {"", noonUTC, "#,Date-Time (EDT),A,B\n1,06/28/2016 09:00:00,1.5,2.5\n2,06/28/2016 10:30:00,,-3\n"},
	"RDB":                   {"columns: {A: '1_00010', B: '2_00010'}, missing: [Ice]", noonUTC, rdb},
	"RDB, headers bare":     {"columns: {A: 1_00010, B: 2_00010}, missing: [Ice]", noonUTC, rdb},
	"RDB by number":         {"columns: {time: 3, A: 5, B: 7}, missing: Ice", "start: 2016-06-28 08:00, zone: America/New_York", rdb},
	"RDB in one zone":       {"", noon, "datetime\ttz_cd\tA\tB\n20d\t6s\t14n\t14n\n2016-06-28 13:00\tEDT\t1.5\t2.5\n2016-06-28 14:30\tEDT\t\t-3\n"},
	"ISO with zones":        {"", "start: 2016-06-28T12:00Z", "time,A,B\n2016-06-28T15:00:00+02:00,1.5,2.5\n2016-06-28T14:30:00.000Z,,-3\n"},
	"date and time":         {"", noon, "Serial_number:\n123\nStart time,12:00:00\nDate,Time,ms,A,B\n28/06/2016,1:00 pm,0,1.5,2.5\n28/06/2016,14:30,0,,-3\n"},
	"title with a date":     {"columns: {time: 2, B: 1}, dates: dmy", "start: 2016-06-02", "Start,01.06.2016 00:00\nB,when,note\n2.5,02.06.2016 01:00,\n-3,02.06.2016 02:30,\n"},
	"digits":                {"dates: ymd, columns: {time: TIMESTAMP_END}, missing: [-9999]", noon, "TIMESTAMP_END,A,B\n201606281300,1.5,2.5\n201606281430,-9999.0,-3\n"},
	"a shift outside":       {"crop: true", noon + ", zone: Europe/Paris", "time,A,B\n2016-03-27 02:30,9,9\n2016-06-28 13:00,1.5,2.5\n2016-06-28 14:30,,-3\n2016-10-30 02:30,-9999,oops\n"},
	"where":                 {"where: wind_speed >= 1.5 and flag == 0", "", "time,A,B,Wind speed (m/s),flag\n1,1.5,2.5,2,0\n2,9,9,1,0\n2,9,9,NA,0\n2,9,9,bad,1\n2.5,,-3,1.5,0\n"},
	"where with text":       {`where: 'kind != "test" and ok and time < "2016-06-28 15:00"'`, noon, "Timestamp,A,B,kind,ok\n2016-06-28 13:00,1.5,2.5,,TRUE\n2016-06-28 14:00,9,9,test,TRUE\n2016-06-28 14:10,9,9,,FALSE\n2016-06-28 14:30,,-3,real,TRUE\n2016-06-28 15:00,9,9,,TRUE\n"},
	"where by role":         {"columns: {good: 4}, where: good > 0", "", "time,A,B,\n1,1.5,2.5,1\n2,9,9,0\n2.5,,-3,1\n"},
	"where drops fills":     {"where: value > -100", "", header + "1,A,1.5\n1,B,2.5\n2,A,-9999\n2.5,B,-3\n"},
	"missing spares times":  {"missing: [1]", "", "time,A,B\n1,1.5,2.5\n2.5,1.0,-3\n"},
	"ditto marks":           {"", "", "time,sensor,value,note\n1,A,1.5,\"\n1,B,2.5,\"\n2.5,B,-3,\"\n"},
	"dittos in the middle":  {"", "", "time,a,sensor,value,b\n1,x,A,1.5,y\n1,\",B,2.5,\"\n2.5,\",B,-3,z\n"},
	"R's row names":         {"", "", "\"time\" \"sensor\" \"value\"\n\"1\" 1 \"A\" 1.5\n\"2\" 1 \"B\" 2.5\n\"7\" 2.5 \"B\" -3\n"},
	"commented rows":        {"", "", "sensor,time,value\nA,1,1.5\n#A,2,9\n//B,2,9\n  # B,2,9\nB,1,2.5\nB,2.5,-3\n"},
	"commented after index": {"", "", "n,time,sensor,value\n1,1,A,1.5\n#2,2,A,9\n3,1,B,2.5\n%4,2,A,9\n5,2.5,B,-3\n"},
	"Fortran":               {"", "", header + "1,A,0.15D+01\n1,B,2.5\n2.5,B,-3\n"},
	"code page":             {"encoding: cp1251, columns: {A: Север, B: Юг}", "", "time;\xd1\xe5\xe2\xe5\xf0;\xde\xe3\n1;1,5;2,5\n2,5;;-3\n"},
}

func TestSpellingsOfThreeReadings(t *testing.T) {
	for name, s := range spellings {
		want := three
		if name == "title with a date" {
			want = "1 B 2.5|2.5 B -3|"
		}
		// The second load comes from the cache.
		for range 2 {
			if got, warnings, err := s.load(t); got != want || warnings != "" {
				t.Errorf("%s: got %q, warnings %q, %v", name, got, warnings, err)
				break
			}
		}
	}
}

func TestWhatIsKept(t *testing.T) {
	for s, want := range map[sample]string{
		{"", "", "time,A\n0,1\n24,2\n"}:                              "0 A 1|24 A 2|",
		{"crop: true", "", "time,A\n-1,9\n0,1\n24,2\n25,9\n"}:        "24 A 2|",
		{"", "", "time,A\n1,1\n1,2\n1,2\n30,\n"}:                     "1 A 1|1 A 2|1 A 2|",
		{"columns: {B: B}", "", "time,A,B\n1,1,2\n"}:                 "1 B 2|",
		{"", "", "time,sensor,value,std\n1,A,1,0.5\n1,B,2,\n"}:       "1 A 1±0.5|1 B 2|",
		{"columns: {std: sigma}", "", "time,A,B,sigma\n1,1,2,0.5\n"}: "1 A 1±0.5|1 B 2±0.5|",
		{"std: 1/u + value/4", "", "time,A,B,u\n1,1,2,2\n2,,,0\n"}:   "1 A 1±0.75|1 B 2±1|",
		{"std: 2*std", "", "time,sensor,value,std\n1,A,1,0.25\n"}:    "1 A 1±0.5|",
		{"std: 0.5", "", "time,sensor,value,sigma\n1,A,1,7\n"}:       "1 A 1±0.5|",
		{"missing: []", "", "time,A\n1,1\n2,-9999\n"}:                "1 A 1|2 A -9999|",
		{"", "", "time,A\n1,-8000\n2,-9999\n3,-12000\n"}:             "1 A -8000|2 A -9999|3 A -12000|",
		{"missing: [9.97e36]", "", "time,A\n1,1\n2,9.96921e+36\n"}:   "1 A 1|",
		{"", "", "time,A\n1,0.5771964-104\n"}:                        "1 A 5.771964e-105|",
		{"", "", "time,A,note\n1,1,\"two\nlines, 3, 4\"\n"}:          "1 A 1|",
		{"", noon, "time,A\n27/06/16 12:00,\n29/06/16 00:00,1\n"}:    "12 A 1|",
		{"", noon, "time,A\n16/06/27 12:00,\n16/06/28 24:00,1\n"}:    "12 A 1|",
		{"", "start: 2016-10-30, zone: Europe/Paris", "time,A\n2016-10-30 02:30 CEST,1\n2016-10-30 02:30+01,2\n2016-10-30 04:00,3\n"}: "2.5 A 1|3.5 A 2|5 A 3|",
	} {
		if got, warnings, err := s.load(t); got != want || warnings != "" {
			t.Errorf("%q: got %q, warnings %q, %v; want %q", s, got, warnings, err, want)
		}
	}
}

const six = header + "1,A,0.774\n2,A,0.452\n3,A,0.311\n4,A,0.697\n5,A,0.37\n6,A,0.286\n"

func TestWarnings(t *testing.T) {
	for s, want := range map[sample]string{
		{"", "", "time,sensor,value,Sigma (K)\n1,A,1,2\n"}:       `the column "Sigma (K)" is ignored`,
		{"", "", "time,sensor,value,QC\n1,A,1,0\n2,A,1,3\n"}:     `f:3: the column "QC" is ignored`,
		{"", "", "time,sensor,value,unit\n1,A,1,ppm\n2,B,1,ppb"}: `f:3: the unit is "ppb"`,
		{"", "", "time,A\n1,1\n2,2\n3,3\n1,1\n2,2\n3,3\n"}:       "f:5: the rows from here repeat those from line 2",
		{"", "", "time,A\n1,1\n2,7999\n"}:                        "f:3: the reading of \"A\" is 7999",
		{"", "", six + "7,A,0.2"}:                                `f:8: the file ends without a line break and its last row seems cut off at "0.2"`,
		{"", "", six + "7,A,"}:                                   "f:8: the file ends without a line break",
		{"", "", six + "7,A"}:                                    "so it is left out",
		{"", "", "time,A,B,battery\n1,1,2,12\n2,1"}:              "so it is left out",
		{"", noon, "time (min),A\n1,1\n"}:                        "is read in the clock's unit, h",
		{"", noon, "date,hour,A\n2016-06-29,3,1\n"}:              "every time is midnight",
		{"", noon, "time,A\n2016-06-28T13:00+02:00,1\n"}:         "its start is taken to be in +02:00",
	} {
		if _, warnings, err := s.load(t); !strings.Contains(warnings, want) || strings.Contains(warnings, "\n") {
			t.Errorf("%q: got the warnings %q, %v; want %q", s, warnings, err, want)
		}
	}
	for _, data := range []string{six + "7,A,0.25", six + "7,A,NA", six + "7,A,0.2\n"} {
		if _, warnings, err := (sample{data: data}).load(t); warnings != "" || err != nil {
			t.Errorf("%q: got the warnings %q, %v", data, warnings, err)
		}
	}
}

var faults = map[sample]string{
	{"", "", "time,A\n2016-06-28 13:00,1\n"}:                                        "f:2: time is \"2016-06-28 13:00\", a date, but the pipeline has no clock",
	{"", noon, "time,A\n07/07/2016,1\n06/07/2016,1\n"}:                              `f:3: time is "06/07/2016", which is ambiguous: it could be 7 June 2016 or 6 July 2016`,
	{"", noon, "time,A\n06/28/2016 13:00,1\n28/06/2016 14:00,1\n"}:                  "f:3: time is \"28/06/2016 14:00\", which is not in the calendar when read as mdy",
	{"dates: dmy", noon, "time,A\n06/28/2016 13:00,1\n"}:                            "not in the calendar when read as dmy",
	{"crop: true", noon, "time,A\n2016-06-31,1\n"}:                                  "not in the calendar",
	{"", "start: 2016-03-27, zone: Europe/Paris", "time,A\n2016-03-27 02:30,1\n"}:   "f:2: time is \"2016-03-27 02:30\", which does not exist in Europe/Paris",
	{"", "start: 2016-11-06, zone: America/Denver", "time,A\n2016-11-06 01:30,1\n"}: "occurs twice in America/Denver",
	{"columns: {A: 5, B: 7}, missing: Ice", noon, rdb}:                              "f:8: time is in the zone EST, but line 7 is in EDT and the clock has no zone",
	{"columns: {A: 5, B: 7}", noonUTC, rdb}:                                         `add missing: ["Ice"]`,
	{"columns: {A: 5, B: 7}, missing: Ice", noonUTC, rdb + "#\n" + rdb[strings.Index(rdb, "agency"):strings.Index(rdb, "\t2_0")] + "\t3_0\n5s\t15s\t20d\t6s\t14n\t10s\t14n\n"}: "f:10: another table starts here",
	{"", noon, toa5 + strings.Replace(toa5, `"A","B"`, `"B","A"`, 1)}: "f:7: another table starts here",
	{"", noonUTC, "time,tz,A\n2016-06-28 13:00,XYZ,1\n"}:              `the time zone "XYZ"`,
	{"", noon, "time,A\n2016-06-28 13:00,1\n2,1\n"}:                   "f:3: time is the number 2",
	{"columns: {time: 2, A: 3, B: 4}", noon, hobo}:                    "f:7: the time \"06/30/16 12:00:00 AM\" is outside the run, which is from 2016-06-28 12:00:00 to 2016-06-29 12:00:00; add crop: true",
	{"", noon, "time,A\n42549.54,1\n"}:                                "from an epoch, write it as a date",
	{"crop: true", "start: 2020-01-01", toa5}:                         "all 2 rows",
	{"columns: {time: 2, A: 9}", noon, hobo}:                          "has no column 9",
	{"columns: {A: 'Temp, °C'}", noon, hobo}:                          "two columns are headed",
	{"columns: {A: Tmp}", "", "time,Temp\n1,2\n"}:                     `has no column "Tmp"`,
	{"columns: {time: 1, A: 2, B: 2}", "", "1,2\n"}:                   "both given column 2",
	{"columns: {time: 1, valeu: 2}", "", "1,2\n"}:                     `did you mean "value"?`,
	{"columns: {time: 1, A: 2}", "", "t,v\n1x,5\n2,6\n"}:              `f:2: time is "1x"`,
	{"", "", "time,C,D\n1,2,3\n"}:                                     "(or time,A,B, with one for each sensor)",
	{"where: wnd > 1", "", "time,A,wind\n1,2,3\n"}:                    "p.yaml:1: where, in the columns of f",
	{"where: wind > 5", "", "time,A,wind\n1,2,3\n"}:                   "holds for none of the 1 rows",
	{"where: wind > 1", "", "time,A,wind\n1,2,calm\n"}:                `f:2: wind is "calm"`,
	{"where: wind < 5", "", "time,A,wind\n1,2,3\n2,2,-9999\n"}:        "f:3: wind is \"-9999\", which is a fill value",
	{"where: w > 1", "", "time,A,w,w\n1,2,3,0\n"}:                     "several columns",
	{"std: 1/wind", "", "time,A,wind\n1,2,0\n"}:                       "f:2: the formula",
	{"std: 1/wind", "", "time,A,wind\n1,2,\n"}:                        "f:2: wind is empty",
	{"", "", "time,A,std\n1,2,0\n"}:                                   "a standard deviation is above 0",
	{"", "", "time,A\n1,2\n2,-9999\n"}:                                "missing: [-9999]",
	{"", "", "time,A\n1,2\n2,9.97e36\n"}:                              "f:3: the reading of \"A\" is \"9.97e36\", which is a fill value",
	{"", "", "time,A,note\n1,2,\"6 in\n2,3,ok\n3,4,pipe 6\"\n"}:       "f:2: a quote opens a cell that takes in the rows down to line 4",
	{"", "", "time,A\n1,2\n\"2016-06"}:                                "seems cut off",
	{"", "", "time,A\n1,0,5\n2,0,7\n"}:                                "decimal commas",
	{"", "", "\"time\" \"A\"\n\"x\" 1 2\n"}:                           "row.names = FALSE",
	{"encoding: klingon", "", ""}:                                     "there is no encoding",
	{"sheet: 1", "", "time,A\n1,2\n"}:                                 "is no workbook",
}

func TestFaultsOfLoggersFiles(t *testing.T) {
	for s, want := range faults {
		_, _, err := s.load(t)
		faulttest.Want(t, err, want)
	}
}

func TestOtherLayouts(t *testing.T) {
	for _, c := range []struct {
		Options
		data, want string
	}{
		{Options{Sensors: []string{"", ""}}, "time,1,0\n1,5,6\n", "[{1 0 6 0 2} {1 1 5 0 2}]"},
		{Options{Sensors: []string{"a", "A", "T (1)", "T (2)"}}, "time,A,T (2)\n1,5,6\n", "[{1 1 5 0 2} {1 3 6 0 2}]"},
		{Options{Sensors: []string{"well"}}, "time,value\n1,5\n", "[{1 0 5 0 2}]"},
		{Options{Sensors: []string{"well"}}, "time,site,value\n1,x,5\n", "no column sensor"},
		{Options{Sensors: []string{"#a", "b"}}, "sensor,time,value\nb,1,4\n#a,1,5\n", "[{1 1 4 0 2} {1 0 5 0 3}]"},
		{Options{Sensors: []string{"north", "south"}}, "time,north,suoth\n1,5,6\n", `"suoth" is ignored`},
		{Options{Sensors: []string{"a", "b"}, Steady: true}, "a,b\n1,2\n3,\n", "[{0 0 1 0 2} {0 1 2 0 2} {0 0 3 0 3}]"},
		{Options{Sensors: []string{"", "", ""}, Steady: true}, "sensr,value\n0,1\n1,2\n2,2\n", "no column sensor"},
	} {
		c.End = 1
		list, warnings, err := Load(table.File("f", []byte(c.data)), c.Options)
		if got := fmt.Sprint(list, warnings, err); !strings.Contains(got, c.want) {
			t.Errorf("%q: got %s; want %s", c.data, got, c.want)
		}
	}
}

func TestKeyCoversTheSettingsButNotThePath(t *testing.T) {
	seen := map[string]string{}
	for _, settings := range []string{"", "crop: true", "dates: mdy", "dates: dmy", "missing: []", "missing: [1]", "where: x", "std: x",
		"sheet: x", "encoding: gbk", "columns: {A: 1}", "columns: {A: 2}", "columns: {B: 2}", "columns: {A: 1_0}", "columns: {A: 10}"} {
		source, _ := sample{settings: settings}.open(t)
		if other, same := seen[source.Key()]; same || (source.Key() == "") != (settings == "") {
			t.Errorf("%q and %q have the key %q", settings, other, source.Key())
		}
		seen[source.Key()] = settings
	}
	a, _ := sample{settings: "crop: false, columns: {A: 1, B: x}, missing: [2, 1]"}.open(t)
	b, _ := sample{settings: "missing: [1, 2], columns: {B: x, A: 1}"}.open(t)
	if a.Key() != b.Key() {
		t.Errorf("equal settings have the keys %s and %s", a.Key(), b.Key())
	}
}

// samples returns the sound and the faulty files in a fixed order.
func samples() (all []sample) {
	for _, s := range spellings {
		all = append(all, s)
	}
	for s := range faults {
		all = append(all, s)
	}
	slices.SortFunc(all, func(a, b sample) int { return strings.Compare(fmt.Sprint(a), fmt.Sprint(b)) })
	return all
}

// FuzzLoggers varies the files under each of the settings above.
func FuzzLoggers(f *testing.F) {
	all := samples()
	for i, s := range all {
		f.Add(uint8(i), s.data)
	}
	f.Fuzz(func(t *testing.T, i uint8, data string) {
		s := all[int(i)%len(all)]
		s.data = data
		got, _, err := s.load(t)
		faulttest.Worded(t, err)
		if strings.Contains(got, "NaN") || strings.Contains(got, "Inf") {
			t.Errorf("got %s", got)
		}
	})
}

func BenchmarkLoad(b *testing.B) {
	var text strings.Builder
	text.WriteString(toa5Header)
	for i := range 100_000 {
		fmt.Fprintf(&text, "\"2016-06-29 %02d:%02d:%02d.%d\",%d,%.3f,%.3f\n", i/36000, i/600%60, i/10%60, i%10, i, 12+float64(i%977)/300, 9+float64(i%631)/200)
	}
	for _, cached := range []bool{false, true} {
		b.Run(fmt.Sprint("cached=", cached), func(b *testing.B) {
			s, round := sample{"", noon + ", zone: Europe/Paris", text.String()}, 0
			b.SetBytes(int64(text.Len()))
			for b.Loop() {
				if round++; !cached {
					s.data = fmt.Sprint(text.String(), "# ", round, "\n")
				}
				source, _ := s.open(b)
				if _, _, err := Load(source, Options{Sensors: []string{"A", "B"}, End: 24}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
