"""Unicorn's Cortex-M4, with a probe in C (c/cortex_m4_probe.c) that charges each instruction its cycles."""

import ctypes
import functools
from typing import Any

import numpy as np
from unicorn import arm_const as arm
from unicorn import unicorn_const as uc
from unicorn.unicorn_py3.unicorn import Uc, UcError, uclib

from hearwood_sim import board
from hearwood_sim.board import MEMORY_BYTES, Board
from hearwood_sim.cortex_m4_timing import instruction_times
from hearwood_sim.errors import FirmwareError
from hearwood_sim.image import Image

# Calls return to an address below the code, where the emulator stops.
_RETURN, _THUMB, _PAGE = 0x800, 1, 0x1000
_ARGUMENTS = (arm.UC_ARM_REG_R0, arm.UC_ARM_REG_R1, arm.UC_ARM_REG_R2, arm.UC_ARM_REG_R3)


class _Probe(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_void_p) for name in ("stop", "read_register", "write_register")),
        *((name, ctypes.c_void_p) for name in ("tallies", "times", "clock")),
        ("allowed", ctypes.c_int64),
        *((name, ctypes.c_uint32) for name in ("start", "counted_end", "flash_end", "wait_states", "last")),
        *((name, ctypes.c_uint32) for name in ("next", "cycles", "stalls", "data_line")),
        ("lines", ctypes.c_uint32 * 128),
    )


@functools.cache
def _library() -> ctypes.CDLL:
    return board.load_probe("cortex_m4_probe.c")


def _record_bad_access(
    _engine: Uc, kind: int, address: int, _size: int, _value: int, faults: list[str]
) -> bool:
    jumped = kind in (uc.UC_MEM_FETCH_UNMAPPED, uc.UC_MEM_FETCH_PROT)
    what, missing = ("a jump", "code") if jumped else ("an access", "memory")
    faults.append(f"{what} to {address:#x}, where there is no {missing}")
    return False


class CortexM4Board(Board):
    """With `wait_states`, those of its flash and the cost of unaligned operands are counted too, as stalls."""

    order = "<"

    def __init__(self, image: Image, wait_states: int | None = None) -> None:
        super().__init__(image, np.zeros(MEMORY_BYTES, np.uint8))
        self._cpu: Any = Uc(uc.UC_ARCH_ARM, uc.UC_MODE_THUMB)
        self._cpu.ctl_set_cpu_model(arm.UC_CPU_ARM_CORTEX_M4)
        # Writes are far faster where no code can lie.
        code, base = image.code_end + -image.code_end % _PAGE, self._memory.ctypes.data
        self._cpu.mem_map_ptr(0, code, uc.UC_PROT_ALL, base)
        self._cpu.mem_map_ptr(code, MEMORY_BYTES - code, uc.UC_PROT_READ | uc.UC_PROT_WRITE, base + code)
        self._faults: list[str] = []
        self._cpu.hook_add(uc.UC_HOOK_MEM_INVALID, _record_bad_access, self._faults)

        self._times = instruction_times(image.path, image.start, image.code_bytes)
        self._probe = probe = _Probe.in_dll(_library(), "probe")
        ctypes.memset(ctypes.byref(probe), 0, ctypes.sizeof(probe))
        probe.stop = ctypes.cast(uclib.uc_emu_stop, ctypes.c_void_p)
        probe.write_register = ctypes.cast(uclib.uc_reg_write, ctypes.c_void_p)
        probe.read_register = ctypes.cast(uclib.uc_reg_read, ctypes.c_void_p)
        probe.tallies, probe.times, probe.clock = (
            self.tallies.ctypes.data,
            self._times.ctypes.data,
            self._clock,
        )
        probe.start, probe.counted_end, probe.flash_end = image.start, image.counted_end, image.constants_end
        probe.wait_states = wait_states or 0
        self._hook(uc.UC_HOOK_BLOCK, _library().on_block)
        if wait_states is not None:
            self._hook(uc.UC_HOOK_MEM_READ | uc.UC_HOOK_MEM_WRITE, _library().on_access)

    def _hook(self, kind: int, function: Any) -> None:
        """Unicorn's own method would call back through Python, which is a hundred times slower."""
        handle, everywhere = ctypes.c_size_t(), (ctypes.c_uint64(1), ctypes.c_uint64(0))
        if error := uclib.uc_hook_add(
            self._cpu._uch, ctypes.byref(handle), kind, function, None, *everywhere
        ):
            raise FirmwareError(f"this build of unicorn refuses a hook that counting needs: {UcError(error)}")

    def restart_count(self) -> None:
        self.tallies.fill(0)
        self._probe.cycles = self._probe.stalls = 0

    def call(self, function: str, *arguments: int) -> int:
        cpu, stacked = self._cpu, np.array(arguments[len(_ARGUMENTS) :], "<u4").view(np.uint8)
        top = MEMORY_BYTES - len(stacked) - len(stacked) % 8
        self._memory[top : top + len(stacked)] = stacked
        cpu.reg_write(arm.UC_ARM_REG_SP, top)
        cpu.reg_write(arm.UC_ARM_REG_LR, _RETURN | _THUMB)
        for register, value in zip(_ARGUMENTS, arguments, strict=False):
            cpu.reg_write(register, value)
        self._probe.allowed = board.MOST_CYCLES
        try:
            cpu.emu_start(self._image.symbols[function] | _THUMB, _RETURN)
        except UcError:
            raise self._crash(self._faults.pop() if self._faults else "an illegal instruction") from None
        if cpu.reg_read(arm.UC_ARM_REG_PC) != _RETURN:
            raise self._crash(f"it seems to hang, as one call has taken {board.MOST_CYCLES:,} cycles")
        _library().arrive(_RETURN)
        return int(cpu.reg_read(arm.UC_ARM_REG_R0))

    def _crash(self, cause: str) -> FirmwareError:
        return FirmwareError(f"the Cortex-M4 stopped in {self._image.function_at(self._probe.last)}: {cause}")
