"""Writes the test files with VTK 9 and meshio 5, from meshes that Gmsh made.

Each has the cell data K = 1 + x + 2y at the cell's centre, and the point data
head = 3x - y and wind = (y, -x, 0).
"""
from pathlib import Path

import meshio
import numpy as np
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader, vtkXMLUnstructuredGridWriter
from vtkmodules.vtkFiltersParallel import vtkExtractUnstructuredGridPiece

HERE = Path(__file__).parent


def with_fields(name: str) -> meshio.Mesh:
    mesh = meshio.read(HERE / "../../gmsh/testdata" / name)
    x, y, _ = mesh.points.T
    corners = {"triangle6": 3, "quad9": 4}
    centres = [mesh.points[c.data[:, : corners.get(c.type)]].mean(axis=1) for c in mesh.cells]
    return meshio.Mesh(
        mesh.points,
        mesh.cells,
        point_data={"head": 3 * x - y, "wind": np.column_stack([y, -x, 0 * x]).astype(np.float32)},
        cell_data={"K": [1 + c[:, 0] + 2 * c[:, 1] for c in centres], "gmsh:physical": mesh.cell_data["gmsh:physical"]},
    )


def rewrite(name: str, *calls: str, pieces: int = 1) -> None:
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(HERE / "plate-meshio-zlib.vtu"))
    cutter = vtkExtractUnstructuredGridPiece()
    cutter.SetInputConnection(reader.GetOutputPort())
    writer = vtkXMLUnstructuredGridWriter()
    writer.SetInputConnection((cutter if pieces > 1 else reader).GetOutputPort())
    writer.SetNumberOfPieces(pieces)
    writer.SetBlockSize(256)
    writer.SetFileName(str(HERE / f"{name}.vtu"))
    for call in calls:
        getattr(writer, call)()
    writer.Write()


plate = with_fields("plate-22.msh")
meshio.write(HERE / "plate-meshio-zlib.vtu", plate)
meshio.write(HERE / "plate-meshio-base64.vtu", plate, compression=None)
meshio.write(HERE / "plate-meshio-ascii.vtu", plate, binary=False)
meshio.write(HERE / "plate-meshio-order2.vtu", with_fields("plate-41-order2.msh"))
meshio.write(HERE / "block-meshio.vtu", with_fields("block-22.msh"))
meshio.write(HERE / "refused-prisms.vtu", with_fields("refused-prisms.msh"))
rewrite("plate-vtk-ascii", "SetDataModeToAscii")
rewrite("plate-vtk-base64", "SetDataModeToBinary", "SetCompressorTypeToNone")
rewrite("plate-vtk-appended")
rewrite("plate-vtk-appended-plain", "SetCompressorTypeToNone", "SetHeaderTypeToUInt64")
rewrite("plate-vtk-raw", "EncodeAppendedDataOff", "SetCompressorTypeToNone", "SetHeaderTypeToUInt64")
rewrite("plate-vtk-raw-zlib-big", "EncodeAppendedDataOff", "SetByteOrderToBigEndian")
rewrite("plate-vtk-raw-lz4", "EncodeAppendedDataOff", "SetCompressorTypeToLZ4")
rewrite("plate-vtk-pieces", "SetDataModeToBinary", pieces=2)
rewrite("refused-lzma", "SetCompressorTypeToLZMA")
