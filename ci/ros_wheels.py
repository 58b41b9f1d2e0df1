"""ROS 2 Jazzy from wheels, for the Makefile.

`check` exits with the reason if they cannot work here. `build` runs in the environment that
holds them, and installs walker_interfaces into it.
"""

import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

PYTHONS = ((3, 11), (3, 14))
GLIBC = (2, 28)


def obstacle() -> str:
    library, version = platform.libc_ver()
    if (sys.platform, platform.machine(), library) != ("linux", "x86_64", "glibc"):
        return "the rclpy wheels exist only for Linux with glibc on x86_64"
    if tuple(map(int, version.split(".")[:2])) < GLIBC:
        return "the rclpy wheels need glibc {}.{} or newer".format(*GLIBC)
    if not PYTHONS[0] <= sys.version_info[:2] <= PYTHONS[1]:
        return "the rclpy wheels exist only for Python {}.{} to {}.{}".format(*sum(PYTHONS, ()))
    headers = "#include <Python.h>\n#include <openssl/ssl.h>\n"
    compiler = ["c++", "-E", "-x", "c++", "-I", sysconfig.get_path("include"), "-"]
    if (
        not shutil.which("c++")
        or subprocess.run(compiler, input=headers, text=True, capture_output=True).returncode
    ):
        return "building the messages needs: apt install g++ libssl-dev python3-dev"
    return ""


def mend(prefix: Path) -> None:
    """The wheels' CMake files name folders and libraries of the machine that built them."""
    import numpy

    mends = {
        r"/opt/python/[^/]+/include/python[\d.]+": sysconfig.get_path("include"),
        r"/opt/python/[^;\"]+/numpy/_core/include": numpy.get_include(),
        r"(?<=[;\"])(lttng-ust|/usr/lib64/libtinyxml2\.so);": "",
    }
    for path in (prefix / "share").rglob("*.cmake"):
        text = before = path.read_text()
        for pattern, replacement in mends.items():
            text = re.sub(pattern, replacement, text)
        if text != before:
            path.unlink()  # It may be a link into an installer's cache.
            path.write_text(text)


def build(prefix: Path) -> None:
    source, folder = Path(__file__).parents[1] / "src" / "walker_interfaces", prefix / "build"
    environment = os.environ | {
        "PATH": f"{prefix / 'bin'}{os.pathsep}{os.environ['PATH']}",
        "AMENT_PREFIX_PATH": str(prefix),
        "CMAKE_PREFIX_PATH": str(prefix),
        "MAKEFLAGS": "",
    }
    settings = [f"-DCMAKE_INSTALL_PREFIX={prefix}", f"-DPython3_EXECUTABLE={sys.executable}"]
    for arguments in (
        ["-S", source, "-B", folder, "-DBUILD_TESTING=OFF", *settings],
        ["--build", folder, "--target", "install", "--parallel", str(os.cpu_count() or 1)],
    ):
        done = subprocess.run(
            [prefix / "bin" / "cmake", *arguments], env=environment, text=True, capture_output=True
        )
        if done.returncode:
            sys.exit(done.stdout + done.stderr)


if __name__ == "__main__":
    if sys.argv[1:] == ["build"]:
        mend(Path(sys.prefix))
        build(Path(sys.prefix))
    elif reason := obstacle():
        sys.exit(f"No ROS from wheels here: {reason}. docs/ros.md shows the other ways.")
