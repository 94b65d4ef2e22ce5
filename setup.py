"""Builds the C++ engine, and compiles every module that has a .pxd beside it."""

import os
import shlex
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import distribution
from pathlib import Path

import pybind11
from Cython.Build import cythonize
from Cython.Compiler.AutoDocTransforms import EmbedSignature
from pybind11.setup_helpers import Pybind11Extension
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

JOBS = min(os.cpu_count() or 1, 8)  # a job takes up to 1 GB

# For GCC and Clang, each of which gets the flags that it knows. MSVC keeps Python's own /O2.
FLAGS = [
    "-g0",
    "-DNDEBUG",
    "-fno-math-errno",
    "-fno-plt",
    "-fcx-limited-range",  # or each complex product is checked for NaN, each quotient is a call
]
BLOCK_FLAGS = [*FLAGS, "-O2", "-fno-signed-zeros"]  # or real × complex is a full complex product
# The engine's kernels are vectorised already, and its other loops are too short to gain.
ENGINE_FLAGS = [*FLAGS, "-O3", "-fno-tree-vectorize"]
ENGINE_FLAGS += ["-ffp-contract=fast", "-fno-trapping-math", "-fno-wrapv", "-falign-loops=32"]
ENGINE_FLAGS += ["-Wno-psabi"]
# A run spends little time in these files, and the optimiser a lot.
COLD_FILES = {"bindings.cpp", "eigenspaces.cpp", "linear.cpp"}
# Plain loops over dense matrices, which the compiler vectorises well.
DENSE_FILES = {"dense.cpp", "modes.cpp", "spectrum.cpp"}
COLD_FILES |= {"cubic.cpp", "cut.cpp", "fold.cpp", "partition.cpp", "split.cpp"}
COLD_FILES |= {"real_devices.cpp", "totals.cpp"}

# Cython's support code is compiled once, into this module, which halves the time for the blocks.
CYTHON_RUNTIME = "pvfc._cython"
CYTHON_DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,  # the .pxd gives the C types; annotations are for mypy
    "embedsignature": True,  # or help() shows no arguments for a compiled class
    "infer_types": True,
    "cdivision": True,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
}


def format_arguments(embedder, args, only_positional, positional, *rest, hide_self=False):
    """Cython leaves a constructor's self out but still counts it, and so misplaces the *."""
    shown = args[1:] if hide_self else args
    return _format_arguments(embedder, shown, only_positional, positional - hide_self, *rest)


if _format_arguments := getattr(EmbedSignature, "_fmt_arglist", None):  # private, so it may go
    EmbedSignature._fmt_arglist = format_arguments


def engine() -> Extension:
    eigen = str(distribution("cmeel-eigen").locate_file("cmeel.prefix/include/eigen3"))
    # As system headers, so that their warnings are not taken for ours.
    headers = ["-isystem", eigen, "-isystem", pybind11.get_include()]
    return Pybind11Extension(
        "pvfc.simulation._engine",
        sorted(path.as_posix() for path in Path("csrc").rglob("*.cpp")),
        depends=sorted(path.as_posix() for path in Path("csrc").rglob("*.h")),
        include_dirs=["csrc"],
        cxx_std=17,
        extra_compile_args=[
            *(["/utf-8", f"/I{eigen}"] if sys.platform == "win32" else headers),
            *shlex.split(os.environ.get("PVFC_ENGINE_FLAGS", "")),
        ],
    )


def blocks() -> list[Extension]:
    modules = [
        Extension(".".join(source.with_suffix("").parts), [source.as_posix()], ["csrc"])
        for declarations in sorted(Path("pvfc").rglob("*.pxd"))
        for source in (declarations.with_suffix(".py"), declarations.with_suffix(".pyx"))
        if source.exists() and source.stem != "__init__"
    ]
    return cythonize(
        [Extension(CYTHON_RUNTIME, ["pvfc/_cython.c"]), *modules],
        build_dir="build/cython",
        compiler_directives=CYTHON_DIRECTIVES,
        shared_utility_qualified_name=CYTHON_RUNTIME,
        nthreads=JOBS,
    )


class ParallelBuild(build_ext):
    """Compiles on every core, with the flags that suit the compiler and the file."""

    def finalize_options(self) -> None:
        if self.editable_mode:
            # In place of pip's temporary folder, so that `build_ext --inplace` finds the work done.
            self.build_lib = f"build/lib.{sysconfig.get_platform()}-{sys.implementation.cache_tag}"
        super().finalize_options()
        self.parallel = JOBS

    def build_extensions(self) -> None:
        compile_files = self.compiler.compile
        flags = self._flags()

        def compile_one(source: str, extra_postargs: list[str], **options: object) -> str:
            own = flags.get(Path(source).name, flags[Path(source).suffix])
            return compile_files([source], extra_postargs=own + extra_postargs, **options)[0]

        with ThreadPoolExecutor(JOBS) as pool:
            self.compiler.compile = lambda sources, **options: list(
                pool.map(lambda source: compile_one(source, **options), sources)
            )
            super().build_extensions()

    def copy_extensions_to_source(self) -> None:
        # A binary is imported in place of its .py, even when that is no longer compiled.
        built = {Path(self.get_ext_filename(module.name)) for module in self.extensions}
        for stale in set(Path("pvfc").rglob("*" + sysconfig.get_config_var("EXT_SUFFIX"))) - built:
            stale.unlink()
        super().copy_extensions_to_source()

    def _flags(self) -> dict[str, list[str]]:
        """By a file's name, or else by its suffix."""
        if self.compiler.compiler_type == "msvc":
            self.compiler.initialize()  # here, because several threads would each do it
            return {".c": [], ".cpp": []}
        c, cpp = (list(filter(self._knows, flags)) for flags in (BLOCK_FLAGS, ENGINE_FLAGS))
        cold = {name: [*cpp, "-O1"] for name in COLD_FILES}
        dense = {name: [*cpp, "-ftree-vectorize"] for name in DENSE_FILES}
        return {".c": c, ".cpp": cpp} | cold | dense

    def _knows(self, flag: str) -> bool:
        trial = [*self.compiler.compiler_so, "-Werror", flag, "-fsyntax-only", "-xc", "-"]
        return subprocess.run(trial, input=b"int x;\n", capture_output=True).returncode == 0


if __name__ == "__main__":  # Cython's workers import this file
    setup(ext_modules=[engine(), *blocks()], cmdclass={"build_ext": ParallelBuild})
