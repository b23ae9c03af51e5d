package meshfile

import (
	"bytes"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/input/textfile/faulttest"
)

// Random damage gets a worded error or a mesh, and never a panic.
func TestRandomDamage(t *testing.T) {
	files := samples(t, "plate-*")
	maps.Copy(files, samples(t, "block-*"))
	number := regexp.MustCompile(`-?[0-9.]+`)
	words := strings.Fields("0 1 2 3 4 5 8 9 12 -1 0.5 255 2147483647 9223372036854775807 1e300 nan")
	r := rand.New(rand.NewPCG(1, 1))
	for _, name := range slices.Sorted(maps.Keys(files)) {
		numbers := number.FindAllIndex(files[name], -1)
		for range 100 {
			data, span := bytes.Clone(files[name]), numbers[r.IntN(len(numbers))]
			if r.IntN(3) == 0 {
				data[r.IntN(len(data))] ^= 1 << r.IntN(8)
			} else {
				data = slices.Replace(data, span[0], span[1], []byte(words[r.IntN(len(words))])...)
			}
			f, err := Read(name, data)
			faulttest.Worded(t, err)
			if err == nil && !(measure(f.Mesh) > 0) {
				t.Fatalf("%s has the measure %v", name, measure(f.Mesh))
			}
		}
	}
}

// pixel is a square of 2 × 3 in the region 7, which the field data call "lawn".
const pixel = `<?xml version="1.0" encoding="ISO-8859-1"?>
<VTKFile type="UnstructuredGrid"><UnstructuredGrid>
<FieldData><DataArray type="Int32" Name="lawn">7 2</DataArray><DataArray type="Float64" Name="TimeValue">0</DataArray></FieldData>
<Piece NumberOfPoints="4" NumberOfCells="1">
<Points><DataArray type="Float32" NumberOfComponents="3" format="ascii">0 0 0 2 0 0 0 3 0 2 3 0
<InformationKey name="L2_NORM_RANGE"><Value index="0">0</Value></InformationKey></DataArray></Points>
<Cells><DataArray type="Int32" Name="connectivity">0 1 2 3</DataArray><DataArray type="Int32" Name="offsets">4</DataArray>
<DataArray type="UInt8" Name="types">8</DataArray></Cells>
<CellData><DataArray type="Int32" Name="MaterialIDs">7</DataArray></CellData>
</Piece></UnstructuredGrid></VTKFile>`

func TestVTUWithNamedRegions(t *testing.T) {
	f := read(t, "f", []byte(pixel))
	if len(f.Groups) != 1 || f.Groups[0].Label() != "lawn" || f.Groups[0].Number != 7 || f.Mesh.Bounds().Hi != [3]float64{2, 3} {
		t.Errorf("got %+v", f.Groups)
	}
}

func TestFaultsOfVTU(t *testing.T) {
	for _, c := range [][3]string{
		{`"UnstructuredGrid"`, `"PUnstructuredGrid"`, "only lists other files"},
		{`"UnstructuredGrid"`, `"ImageData"`, "not an UnstructuredGrid"},
		{`Points="4"`, `Points="5"`, `the array "Points" has another length`},
		{`Points="4"`, `Points="2000000000"`, "unpack to more than 512 MiB"},
		{">0 1 2 3<", ">0 1 2 4<", "not among 0 to 3"},
		{">8<", ">9<", "cell 0, a quadrangle at (0, 0), is degenerate"},
		{">8<", ">200<", "unknown VTK type 200"},
		{">8<", ">6<", "triangle strips"},
		{">8<", ">12<", "has 4 points"},
		{"2 3 0\n", "2 nan 0\n", "point 3 is at"},
		{"</Cells>", "", "f:10: the XML cannot be read"},
		{"MaterialIDs", "vtkGhostType", "only one partition"},
		{pixel, "# vtk DataFile Version 2.0\n", "legacy VTK"},
	} {
		_, err := Read("f", []byte(strings.Replace(pixel, c[0], c[1], 1)))
		faulttest.Want(t, err, c[2])
	}
}
