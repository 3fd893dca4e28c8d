"""Tells Make, CMake and ESP-IDF what an exported library is made of."""

import re
from collections.abc import Sequence
from pathlib import Path

MAKE_FRAGMENT = "hearwood.mk"

_MAKE = """\
# Include this in a Makefile; compile HEARWOOD_SOURCES as C99, with HEARWOOD_INCLUDE on the include path.
HEARWOOD_DIR := $(dir $(lastword $(MAKEFILE_LIST)))
HEARWOOD_INCLUDE := $(HEARWOOD_DIR)include
HEARWOOD_SOURCES := $(addprefix $(HEARWOOD_DIR), \\
\t{files})
"""

_CMAKE = """\
# The library `hearwood`, for add_subdirectory; under ESP-IDF, a component.
set(hearwood_sources
    {files})

if(ESP_PLATFORM)
    # Whole paths, since the component may be this folder or the one above it.
    list(TRANSFORM hearwood_sources PREPEND "${{CMAKE_CURRENT_LIST_DIR}}/")
    idf_component_register(SRCS ${{hearwood_sources}} INCLUDE_DIRS "${{CMAKE_CURRENT_LIST_DIR}}/include")
    # It has to keep up with the audio in a debug build too.
    target_compile_options(${{COMPONENT_LIB}} PRIVATE -O2)
    return()
endif()

cmake_minimum_required(VERSION 3.13...3.25)
project(hearwood LANGUAGES {languages})
add_library(hearwood STATIC ${{hearwood_sources}})
target_include_directories(hearwood PUBLIC include)
set_target_properties(hearwood PROPERTIES C_STANDARD 99)
"""


def write_builds(library: Path, files: Sequence[str]) -> None:
    """`files` are those to compile, as paths from `library`."""
    (library / MAKE_FRAGMENT).write_text(_MAKE.format(files=" \\\n\t".join(files)))
    languages = "C ASM" if any(file.endswith(".S") for file in files) else "C"
    (library / "CMakeLists.txt").write_text(_CMAKE.format(files="\n    ".join(files), languages=languages))


def listed_sources(library: Path) -> set[str]:
    """The runtime's and the stages' files that an earlier export had compiled."""
    fragment = library / MAKE_FRAGMENT
    text = fragment.read_text(errors="replace") if fragment.is_file() else ""
    return set(re.findall(r"^\t((?:src|stages)(?:/\w+)*/\w[\w.-]*\.[cS])\b", text, re.MULTILINE))
