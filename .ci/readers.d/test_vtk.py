"""meshio reads the VTK files that .ci/readers exported in the working folder."""
import csv
import unittest
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from numpy.typing import NDArray

VARIANCES = ("variance", "variance_lower", "prior_variance")


def column(run: str, table: str, name: str, **where: str | int) -> NDArray[np.float64]:
    with open(f"exports/{run}/csv/{table}.csv", newline="") as file:
        values = [float(row[name]) for row in csv.DictReader(file) if all(row[k] == str(v) for k, v in where.items())]
    assert values, f"{table} has no rows with {where}"
    return np.array(values)


def measure(mesh: meshio.Mesh) -> float:
    """Sums the signed measures, which needs each cell's corners in VTK's order."""
    (block,) = mesh.cells
    ends, share = {"line": ([1], 1), "quad": ([1, 3], 1), "hexahedron": ([1, 3, 4], 1),
                   "triangle": ([1, 2], 1 / 2), "tetra": ([1, 2, 3], 1 / 6)}[block.type]
    corners = mesh.points[block.data][:, :, : len(ends)]
    edges = corners[:, ends] - corners[:, :1]
    if block.type in ("quad", "hexahedron"):
        assert_allclose(corners[:, -2], corners[:, 0] + edges.sum(axis=1), atol=1e-14)
    return float(share * np.linalg.det(edges).sum())


class Files(unittest.TestCase):
    def test_every_type_of_cell(self) -> None:
        shapes = [("line", 2), ("quad", 3), ("hexahedron", 1), ("triangle", 7.5), ("tetra", 5.75)]
        for point, (cell_type, size) in enumerate(shapes):
            mesh = meshio.read(f"exports/shapes/vtk/eig-{point}.vtu")
            self.assertEqual(mesh.cells[0].type, cell_type)
            self.assertAlmostEqual(measure(mesh), size, 12)
            for axis, name in enumerate("xyz"):
                assert_array_equal(mesh.points[:, axis], column("shapes", "variance", name, point=point))
            for name in VARIANCES:
                assert_array_equal(mesh.point_data[name], column("shapes", "variance", name, point=point))
            values = mesh.field_data["eigenvalues"]
            assert_array_equal(values, column("shapes", "eigenvalues", "eigenvalue", point=point))
            reduction = sum(v / (1 + v) * mesh.point_data[f"eigenvector_{i}"] ** 2 for i, v in enumerate(values, 1))
            assert_allclose(mesh.point_data["prior_variance"] - reduction, mesh.point_data["variance"], atol=1e-13)

    def test_estimate_wind_and_sensors(self) -> None:
        fields = meshio.read("exports/sweep/vtk/eig-3.vtu").point_data
        assert_array_equal(fields["mean"], column("sweep", "estimate", "mean", stage="estimate", point=3))
        for sample in np.unique(column("sweep", "samples", "sample", stage="estimate")).astype(int):
            assert_array_equal(fields[f"sample_{sample}"], column("sweep", "samples", "value", stage="estimate", point=3, sample=sample))
        site = meshio.read("exports/sweep/vtk/assemble-0.vtu").point_data
        assert_array_equal(site["wind"], [[1, -0.5, 0]] * 63)
        assert_array_equal(site["free"], fields["prior_variance"] > 0)
        assert_array_equal(meshio.read("exports/sweep/vtk/assemble-0.sensors.vtu").points, [[0.4, 0.3, 0], [1.1, 0.6, 0]])

    def test_a_source_is_a_time_series(self) -> None:
        folder = Path("exports/sweep/vtk")
        steps = list(ElementTree.parse(folder / "source-7.pvd").iter("DataSet"))
        assert_allclose([float(s.attrib["timestep"]) for s in steps], np.arange(1, 7) * 0.05)
        values = column("sweep", "eigenvalues", "eigenvalue", stage="source", point=7)
        for step, entry in enumerate(steps, 1):
            fields = meshio.read(folder / entry.attrib["file"]).point_data
            assert_array_equal(fields["variance"], column("sweep", "variance", "variance", point=7, step=step))
            assert_allclose(fields["mean"], column("sweep", "estimate", "mean", point=7, step=step), atol=1e-13)
            reduction = sum(v / (1 + v) * fields[f"eigenvector_{i}"] ** 2 for i, v in enumerate(values, 1))
            assert_allclose(fields["prior_variance"] - reduction, fields["variance"], atol=1e-12)
        overall = meshio.read(folder / "source-7.vtu").point_data
        assert_array_equal(overall["variance_time_mean"], column("sweep", "variance_time_mean", "variance", point=7))


if __name__ == "__main__":
    unittest.main()
