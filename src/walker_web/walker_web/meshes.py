"""The robot's mesh files, for the 3D view. A tab asks for them by number, never by path."""

from pathlib import Path

import numpy as np
from pydantic_core import to_json

from walker_description import FileError
from walker_description.model import Shape
from walker_description.shapes import MESH_SUFFIXES, find_mesh, read_mesh


class Meshes:
    def __init__(self) -> None:
        self._paths: list[Path] = []

    def number(self, shape: Shape, urdf: Path) -> int | None:
        """Return the number of a shape's file, if it is there and of a known kind."""
        path = find_mesh(shape.mesh, urdf)
        if not path or path.suffix.lower() not in MESH_SUFFIXES:
            return None
        if path not in self._paths:
            self._paths.append(path)
        return self._paths.index(path)

    def parts(self, number: int) -> bytes | None:
        """Return JSON: for each part its points, its triangles, and its colour if it has one."""
        if not 0 <= number < len(self._paths):
            return None
        try:
            parts = read_mesh(self._paths[number]).dump()
        except FileError:
            return None
        described = [
            {
                "points": np.round(np.nan_to_num(part.vertices), 6).ravel().tolist(),
                "triangles": part.faces.ravel().tolist(),
                "colour": _colour(part.visual),
            }
            for part in parts
            if hasattr(part, "faces")  # COLLADA files hold lines too.
        ]
        return to_json(described)


def _colour(visual: object) -> list[float] | None:
    colour = getattr(getattr(visual, "material", None), "baseColorFactor", None)
    return None if colour is None else (np.asarray(colour) / 255).tolist()
