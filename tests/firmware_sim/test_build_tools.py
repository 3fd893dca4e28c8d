"""An export, taken in by the tools that firmware is built with."""

import json
import re
import shutil
import subprocess
import zipfile
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest

from hearwood import Grammar, Model
from hearwood_sim.export import CODE_KB, export
from hearwood_sim.firmware import Firmware
from hearwood_tools.cli import main
from voices import say

ESP32 = Path(__file__).parent / "esp32"
SKETCH = "examples/microphone/microphone.ino"
GRAMMAR = """#JSGF V1.0; grammar g;
public <switchLights> = turn (on | off) {state} the (kitchen | bedroom) {room} light;
public <openWindow> = open the window;"""
SAID = "turn on the kitchen light"
WARNINGS = ["-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Wshadow", "-Werror"]
# It returns 0 on hearing what is said. The runtime's header comes first, as sorted includes would have it.
PROGRAM = """\
#include "hearwood_recognizer.h"
#include "hearwood_model.h"

extern "C" int getchar();
static hw_model_state state;

int main()
{
    hw_recognizer *recognizer = hw_recognizer_init(&state, sizeof state, &hw_model);
    const hw_result *result = nullptr;
    for (int low; !result && (low = getchar()) >= 0;) {
        int16_t sample = static_cast<int16_t>(low | getchar() << 8);
        hw_recognizer_push(recognizer, &sample, 1, &result);
    }
    return !(result && result->intent == HW_INTENT_SWITCH_LIGHTS &&
             result->words[result->slots[HW_SLOT_ROOM].first].word == HW_WORD_KITCHEN);
}
"""
PROJECT = """\
cmake_minimum_required(VERSION 3.13)
project(product CXX)
add_subdirectory("{folder}" voice)
add_executable(example program.cpp)
target_link_libraries(example hearwood)
"""
# A board for Arduino's builder that is this computer.
PLATFORM = """\
name=Host
version=1.0.0
compile=-c -DARDUINO {includes} "{source_file}" -o "{object_file}"
recipe.c.o.pattern=gcc {compile}
recipe.cpp.o.pattern=g++ {compile}
recipe.preproc.macros=g++ -w -x c++ -E -CC -DARDUINO {includes} "{source_file}" -o "{preprocessed_file_path}"
recipe.ar.pattern=ar rcs "{archive_file_path}" "{object_file}"
recipe.c.combine.pattern=g++ {object_files} "{archive_file_path}" -o "{build.path}/program"
"""
CROSS_COMPILERS = {
    "cortex-m0plus": "arm-none-eabi-gcc -mcpu=cortex-m0plus -mthumb",
    "cortex-m4": "arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16",
    "cortex-m33": "arm-none-eabi-gcc -mcpu=cortex-m33 -mthumb",
    "cortex-m4-clang": "clang --target=thumbv7em-none-eabi -mcpu=cortex-m4",
    "risc-v": "riscv64-unknown-elf-gcc -march=rv32imc -mabi=ilp32",
    "xtensa": "xtensa-lx106-elf-gcc",
}


def run(*command, audio=b""):
    done = subprocess.run(command, input=audio, capture_output=True, timeout=600)
    output = (done.stdout + done.stderr).decode()
    assert done.returncode == 0, output
    return output


def need(tool):
    if not shutil.which(tool):
        pytest.skip(f"{tool} is not installed; `make test-all` installs it")


def cmake(source, build, *options):
    assert "Warning" not in run("cmake", "-S", source, "-B", build, *options)
    run("cmake", "--build", build)


def sizes(*files):
    """The bytes of code and constants, of initialised variables, and of other variables."""
    return [int(each) for each in run("size", "--totals", *files).splitlines()[-1].split()[:3]]


@pytest.fixture(scope="module")
def firmware():
    return Firmware(Grammar.from_text(GRAMMAR), "en-tiny", threshold=0)


@pytest.fixture(scope="module")
def exported(firmware, tmp_path_factory):
    folder = tmp_path_factory.mktemp("with space")
    return folder, export(firmware, folder)


@pytest.fixture(scope="module")
def folder(exported):
    return exported[0]


@pytest.fixture(scope="module")
def audio():
    return np.concatenate([say(SAID), np.zeros(24000, np.int16)]).astype("<i2").tobytes()


def test_cmake_builds_the_example(folder, audio, tmp_path):
    cmake(folder, tmp_path, "-DCMAKE_BUILD_TYPE=Debug")
    assert json.loads(run(tmp_path / "example", audio=audio))["text"] == SAID


def test_a_cpp_project_takes_in_the_library_alone_and_uses_its_constants(folder, audio, tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(PROJECT.format(folder=folder))
    (tmp_path / "program.cpp").write_text(PROGRAM)
    cmake(tmp_path, tmp_path / "build")
    run(tmp_path / "build/example", audio=audio)
    assert "CMAKE_BUILD_TYPE:STRING=\n" in (tmp_path / "build/CMakeCache.txt").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("component", ["", "hearwood"])
def test_as_an_esp_idf_component_it_hears_the_i2s_microphone(folder, component, audio, tmp_path):
    place = f"-DCOMPONENT_DIR={folder / component}"
    assert run("cmake", place, "-P", ESP32 / "CMakeLists.txt") == "registered\n"
    cmake(ESP32, tmp_path, place, f"-DSKETCH={folder / SKETCH}")
    assert run(tmp_path / "application", audio=audio) == f"{SAID}\n"


def compile_sketch(folder, *options):
    """As Arduino would, for a board with its default partition."""
    board = ["-DARDUINO", "-DARDUINO_PARTITION_default", f"-I{ESP32}", "-include", "Arduino.h"]
    command = ["g++", *board, f"-I{folder}/hearwood/include", "-x", "c++", folder / SKETCH, *options]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_the_sketch_says_what_to_do_if_the_model_is_too_large_for_the_default_partition(
    root, folder, tmp_path
):
    need("g++")
    assert compile_sketch(folder, "-fsyntax-only").returncode == 0
    assert (
        main(["export", f"--grammar={root}/examples/home.jsgf", "--model=en-base", f"--out={tmp_path}"]) == 0
    )
    assert "Partition Scheme > Huge APP" in compile_sketch(tmp_path, "-fsyntax-only").stderr
    assert compile_sketch(tmp_path, "-fsyntax-only", "-UARDUINO_PARTITION_default").returncode == 0


def test_the_sketch_says_what_to_do_if_the_board_lacks_the_memory(folder, audio, tmp_path):
    need("g++")
    (tmp_path / "board.cpp").write_text(
        'extern "C" void *__wrap_malloc(size_t) { return 0; }\nint main() { for (setup();;) loop(); }\n'
    )
    library = tmp_path / "hearwood.so"
    run(
        "cc",
        "-shared",
        "-fPIC",
        f"-I{folder}/hearwood/include",
        *folder.glob("hearwood/**/*.c"),
        "-o",
        library,
    )
    linking = "-x", "none", library, "-Wl,--wrap=malloc", "-o", tmp_path / "sketch"
    assert compile_sketch(folder, tmp_path / "board.cpp", *linking).returncode == 0
    assert re.match(r"The recognizer needs \d+ KB of RAM in one piece", run(tmp_path / "sketch", audio=audio))


def test_platformios_folders_hold_one_library_and_no_program(folder, audio, tmp_path):
    manifest = json.loads((folder / "library.json").read_text())
    sources, include = (folder / manifest["build"][name] for name in ("srcDir", "includeDir"))
    assert (sources, include) == (folder / "hearwood", folder / "hearwood/include")
    assert manifest["version"] == version("hearwood")
    program = [folder / "main.c", folder / "boards/host.c", "-o", tmp_path / "example"]
    run("cc", f"-I{include}", *sources.rglob("*.[cS]"), *program)
    assert json.loads(run(tmp_path / "example", audio=audio))["text"] == SAID


def test_the_export_and_its_archive_hold_the_runtime_the_licence_and_the_credits(root, folder):
    model, library = Model.load("en-tiny"), folder / "hearwood"
    credits = (library / "CREDITS.md").read_text()
    assert model.info["credits"].strip() in credits
    assert "Redistributions in binary form must reproduce" in credits
    assert (library / "LICENSE").read_bytes() == (root / "LICENSE").read_bytes()
    runtime = run("git", "-C", root / "native", "ls-files", "src", "include").split()
    flat = {name: Path(Path(name).parts[0], Path(name).name) for name in runtime}
    assert len(set(flat.values())) == len(runtime)
    # This model uses neither the network nor any of the papers' stages.
    optional = ("src/papers/", "src/scorer/network.c", "src/scorer/residual.c")
    unused = [name for name in runtime if name.startswith(optional)]
    assert [name for name in runtime if not (library / flat[name]).is_file()] == unused
    with zipfile.ZipFile(library / "hearwood-arduino.zip") as archive:
        packed = {Path(name).name for name in archive.namelist()}
    assert packed >= {
        "LICENSE",
        "CREDITS.md",
        "model.c",
        *(flat[name].name for name in {*runtime} - {*unused}),
    }


def test_the_rom_that_is_reported_is_what_a_compiler_makes_of_the_model(exported, tmp_path):
    folder, done = exported
    include, model = folder / "hearwood/include", folder / "hearwood/model.c"
    run("arm-none-eabi-gcc", "-ffreestanding", f"-I{include}", "-c", model, "-o", tmp_path / "model.o")
    assert sizes(tmp_path / "model.o") == [pytest.approx(done.data_bytes, abs=1024), 0, 0]


@pytest.mark.slow
@pytest.mark.parametrize("processor", CROSS_COMPILERS)
def test_cross_compilers_build_it_without_a_warning_as_c_and_from_cpp(folder, processor, tmp_path):
    compiler, *flags = CROSS_COMPILERS[processor].split()
    need(compiler)
    flags += ["-ffreestanding", "-O2", *WARNINGS]
    options = {
        "SYSTEM_NAME": "Generic",
        "TRY_COMPILE_TARGET_TYPE": "STATIC_LIBRARY",
        "BUILD_TYPE": "None",
        "C_COMPILER": compiler,
        "C_FLAGS": " ".join(flags),
    }
    cmake(folder, tmp_path, *(f"-DCMAKE_{name}={value}" for name, value in options.items()))
    code, *variables = sizes(*tmp_path.glob("hearwood/CMakeFiles/hearwood.dir/src/*.obj"))
    assert CODE_KB[0] <= code / 1024 <= CODE_KB[1]
    assert variables == [0, 0]
    (tmp_path / "program.cpp").write_text(PROGRAM)
    program = ["-std=c++11", f"-I{folder}/hearwood/include", "-c", tmp_path / "program.cpp"]
    run(compiler, *flags, "-Wno-main", *program, "-o", tmp_path / "program.o")
    assert "U hw_recognizer_push\n" in run("nm", tmp_path / "program.o")


@pytest.mark.slow
def test_an_8_bit_processor_is_told_why_it_will_not_do(folder):
    need("clang")
    with pytest.raises(AssertionError, match="whose int has 32 bits"):
        run(
            "clang",
            "--target=avr",
            "-ffreestanding",
            "-fsyntax-only",
            folder / "hearwood/include/hearwood_model.h",
        )


@pytest.mark.slow
def test_arduinos_builder_finds_the_library_and_builds_its_sketch(folder, audio, tmp_path):
    need("arduino-builder")
    shutil.unpack_archive(folder / "hearwood/hearwood-arduino.zip", tmp_path / "libraries")
    board = tmp_path / "hardware/test/host"
    shutil.copytree(ESP32, board / "cores/host")
    (board / "platform.txt").write_text(PLATFORM)
    (board / "boards.txt").write_text("host.name=Host\nhost.build.core=host\nhost.build.board=HOST\n")
    (board / "cores/host/main.cpp").write_text(
        '#include "Arduino.h"\nint main() { for (setup();;) loop(); }\n'
    )
    (tmp_path / "build").mkdir()
    run(
        "arduino-builder",
        *(f"-hardware={each}" for each in ("/usr/share/arduino-builder", tmp_path / "hardware")),
        f"-tools={tmp_path}/hardware",
        f"-libraries={tmp_path}/libraries",
        f"-build-path={tmp_path}/build",
        "-fqbn=test:host:host",
        tmp_path / "libraries/Hearwood" / SKETCH,
    )
    assert run(tmp_path / "build/program", audio=audio) == f"{SAID}\n"
