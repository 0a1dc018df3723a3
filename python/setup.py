"""Builds the wheel, which is pure Python but for the ppgd program in it.

Go compiles the program from the checkout around this folder. GOOS and GOARCH choose the platform,
as they do for Go. deploy/release.sh has the program already, and gives PPGD_BINARY and PPGD_RELEASE.
"""

import os
import platform
import re
import shutil
import subprocess
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py
from setuptools.errors import ExecError, PlatformError

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:  # before setuptools 70.1
    from wheel.bdist_wheel import bdist_wheel

HERE = Path(__file__).resolve().parent

# The program is static, so it suits any C library. Go 1.26 needs macOS 12.
TAGS = {
    "linux/amd64": "manylinux2014_x86_64.musllinux_1_1_x86_64",
    "linux/arm64": "manylinux2014_aarch64.musllinux_1_1_aarch64",
    "darwin/amd64": "macosx_12_0_x86_64",
    "darwin/arm64": "macosx_12_0_arm64",
}


def target() -> str:
    machine = platform.machine()
    system = os.environ.get("GOOS") or platform.system().lower()
    arch = os.environ.get("GOARCH") or {"x86_64": "amd64", "aarch64": "arm64"}.get(machine, machine)
    if f"{system}/{arch}" not in TAGS:
        raise PlatformError(f"ppgd has wheels for {', '.join(TAGS)}, and not {system}/{arch}")
    return f"{system}/{arch}"


def release() -> str:
    try:
        describe = ["git", "describe", "--tags", "--always", "--dirty"]
        return os.environ.get("PPGD_RELEASE") or subprocess.check_output(
            describe, cwd=HERE, text=True, stderr=subprocess.DEVNULL).strip()
    except (OSError, subprocess.CalledProcessError):
        return "devel"


def version(name: str) -> str:
    """Spell a release as Python does: v1.2.0-rc1 is 1.2.0rc1, and commit 3f2a9c1 is 0+3f2a9c1."""
    known = re.match(r"v?(\d+(\.\d+)+(-?(alpha|beta|rc)\.?\d*)?)", name)
    rest = ".".join(re.findall(r"[A-Za-z0-9]+", name[known.end():] if known else name))
    return (known[1] if known else "0") + (f"+{rest}" if rest else "")


class BuildWithProgram(build_py):
    def run(self) -> None:
        super().run()
        folder = HERE / "src" if self.editable_mode else Path(self.build_lib).resolve()
        program = folder / "ppgd" / "bin" / "ppgd"
        program.parent.mkdir(parents=True, exist_ok=True)
        if built := os.environ.get("PPGD_BINARY"):
            shutil.copyfile(built, program)
        elif shutil.which("go") and (HERE.parent / "go.mod").exists():
            system, arch = target().split("/")
            subprocess.run(
                ["go", "build", "-ldflags", f"-s -w -X main.release={release()}",
                 "-o", program, "./cmd/ppgd"],
                cwd=HERE.parent, check=True,
                env={**os.environ, "CGO_ENABLED": "0", "GOOS": system, "GOARCH": arch})
        else:
            raise ExecError("building ppgd needs Go and the whole checkout; a wheel needs neither")
        program.chmod(0o755)


class PlatformDistribution(Distribution):
    def has_ext_modules(self) -> bool:
        """Make setuptools lay the package out as one that suits a single platform."""
        return True


class PlatformWheel(bdist_wheel):
    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", TAGS[target()]


setup(
    version=version(release()),
    distclass=PlatformDistribution,
    cmdclass={"build_py": BuildWithProgram, "bdist_wheel": PlatformWheel},
)
