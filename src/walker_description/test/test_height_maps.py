import numpy as np
import pytest
from PIL import Image

from walker_description import FileError, WalkerError, load_terrain

HEIGHTS = np.array([[0.01, 0.02, 0.03, 0.04], [0.05, np.nan, 0.07, 0.08], [0.09, 0.1, 0.11, 0.125]])
CLEAN = "0.01,0.02,0.03,0.04\n0.05,,0.07,0.08\n0.09,0.1,0.11,0.125\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
ESRI = "ncols 4\nnrows 3\nxllcorner 7\nyllcorner 8\ncellsize 0.5\nNODATA_value -1\n"
ESRI += CLEAN.replace(",,", ",-1,").replace(",", " ")


def read(tmp_path, name, content, cell=0.5):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return load_terrain(str(tmp_path / name), cell=cell)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        GERMAN,
        CLEAN.encode("utf-8-sig"),
        GERMAN.replace(";", "\t").encode("utf-16"),
        ("Höhen 2024;;;\n;;;\n" + GERMAN).encode("cp1252"),
        "a,b,c,d\r\n" + CLEAN.replace("\n", "\r\n") + "\r\n\r\n",
        GERMAN + ";;;\n;;;\n",
        GERMAN.replace("\n", ";\n"),
        '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
        CLEAN.replace(",,", ",NaN,").replace(",", "  "),
        ESRI,
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, content):
    np.testing.assert_array_equal(read(tmp_path, "map.csv", content).grid.heights[::-1], HEIGHTS)


def test_npy_and_png_hold_the_same_map(tmp_path):
    np.save(tmp_path / "map.npy", HEIGHTS)
    millimetres = np.rint(np.nan_to_num(HEIGHTS) * 1000)
    Image.fromarray(millimetres.astype(np.uint16)).save(tmp_path / "deep.png", transparency=0)
    grey = np.dstack((millimetres, 255 * (millimetres > 0))).astype(np.uint8)
    Image.fromarray(grey).save(tmp_path / "grey.png")
    for name in ("map.npy", "deep.png", "grey.png"):
        np.testing.assert_allclose(load_terrain(str(tmp_path / name)).grid.heights[::-1], HEIGHTS)


def test_a_map_is_centred_with_its_first_row_at_the_largest_y(tmp_path):
    terrain = read(tmp_path, "map.asc", ESRI, cell=None)
    assert terrain.height(0.75, 0.5) == pytest.approx(0.04)
    assert terrain.height(0.75, -0.5) == pytest.approx(0.125)
    assert np.isnan(terrain.height([-0.25, 0.8], [0, 0])).all()
    assert terrain.surface(-0.25, 0) == pytest.approx(terrain.floor)


@pytest.mark.parametrize("name", ["stones", "slope:20", "wall", "rough:0.04"])
def test_a_raster_is_the_height_at_each_of_its_points(name):
    terrain, xs, ys = load_terrain(name, 3), np.linspace(-1, 4, 131), np.linspace(-1, 1, 47)
    np.testing.assert_array_equal(terrain.raster(xs, ys), terrain.height(*np.meshgrid(xs, ys)))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", "0,0,0\n0,0\n0,0,0", "line 2: has 2 values, and the rows above have 3"),
        ("a.csv", "0,0\n0,high", "line 2: column 2 holds 'high'"),
        ("a.csv", "#DIV/0!,0\n0,0\n0,0", "line 1: column 1 holds '#DIV/0!'"),
        ("a.csv", "0,0\n0,inf", "row 2, column 2 is inf m high"),
        ("a.csv", "0," * 3001 + "0", "limit of 3000 x 3000"),
        ("a.csv", "0,0\n" * 3001, "limit of 3000 x 3000"),
        ("a.csv", "0,0", "needs 2 x 2"),
        ("a.csv", "\n", "holds no heights"),
        ("a.csv", "nan,nan\nnan,nan", "nothing but holes"),
        ("a.asc", ESRI.replace("nrows 3", "nrows 4"), "its header says 4 of 4"),
        ("a.asc", ESRI.replace("nrows 3", "nrows 99999"), "limit of 3000 x 3000"),
        ("a.png", "text", "not a whole PNG"),
        ("a.npy", "text", "not a whole NPY"),
        ("a.xlsx", "text", "is no height map"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_map_is_refused_with_its_place(tmp_path, name, content, message):
    with pytest.raises(FileError, match=message):
        read(tmp_path, name, content)


def test_a_cell_size_is_refused_where_it_makes_no_sense(tmp_path):
    with pytest.raises(WalkerError, match="--cell cannot be nan"):
        read(tmp_path, "a.csv", CLEAN, float("nan"))
    with pytest.raises(WalkerError, match="built-in"):
        load_terrain("flat", cell=0.1)
