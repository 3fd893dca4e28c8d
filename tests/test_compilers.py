"""The C, and the flags that it is built with, suit compilers other than GCC on Linux."""

import re
import runpy
import shutil
import subprocess
from pathlib import Path
from unittest import mock

import pytest
from setuptools import Distribution, Extension

NATIVE = Path(__file__).resolve().parent.parent / "native"
SOURCES = sorted(NATIVE.rglob("*.c"))
WARNINGS = ["-Wall", "-Wextra", "-Wconversion", "-Wshadow", "-Wvla", "-Werror"]
GCC_STYLE = "-std=c99 -pedantic -O1"
# Those with no C library here compile only the runtime, which needs none.
COMPILERS = {
    "clang": (f"clang {GCC_STYLE}", True),
    "mingw": (f"x86_64-w64-mingw32-gcc {GCC_STYLE}", True),
    "apple-silicon": (f"clang --target=arm64-apple-macos11 -ffreestanding {GCC_STYLE}", False),
    "apple-intel": (f"clang --target=x86_64-apple-macos11 -ffreestanding {GCC_STYLE}", False),
    "like-msvc": ("clang --target=x86_64-pc-windows-msvc -ffreestanding -std=c11 -pedantic -O1", False),
}


@pytest.mark.parametrize(
    ("compiler", "standard"), [("msvc", "/std:c11"), ("mingw32", "-std=c99"), ("unix", "-std=c99")]
)
def test_the_flags_follow_the_compiler(root, compiler, standard):
    with mock.patch("setuptools.setup") as setup:
        runpy.run_path(root / "setup.py")
    command = setup.call_args.kwargs["cmdclass"]["build_ext"](Distribution())
    command.compiler, extension = mock.Mock(compiler_type=compiler), Extension("any", [])
    with mock.patch("setuptools.command.build_ext.build_ext.build_extension"):
        command.build_extension(extension)
    assert standard in extension.extra_compile_args
    assert {flag[0] for flag in extension.extra_compile_args} == {standard[0]}


def test_a_compiler_that_is_not_gcc_sees_none_of_its_extensions(tmp_path):
    for file in NATIVE.glob("*/*.[ch]"):
        for header in re.findall(r"#include <(.*)>", file.read_text()):
            (tmp_path / header).touch()
    command = ["cc", "-E", "-undef", "-nostdinc", f"-I{tmp_path}", f"-I{NATIVE}/include", *SOURCES]
    code = subprocess.check_output(command, text=True)
    assert "hw_recognizer_push" in code
    assert set(re.findall(r"\b__\w+|#pragma GCC", code)) == set()


@pytest.mark.slow
@pytest.mark.parametrize("name", COMPILERS)
def test_other_compilers_give_no_warning(name, tmp_path):
    line, hosted = COMPILERS[name]
    compiler, *flags = line.split()
    if not shutil.which(compiler):
        pytest.skip(f"{compiler} is not installed; `make test-all` installs it")
    files = [file for file in SOURCES if hosted or "src" in file.parts]
    subprocess.run(
        [compiler, *flags, *WARNINGS, f"-I{NATIVE}/include", "-c", *files], cwd=tmp_path, check=True
    )
