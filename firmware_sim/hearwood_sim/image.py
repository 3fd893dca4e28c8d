"""Reads a linked program, which c/image.ld has laid out: its contents, its sizes and its functions' addresses."""

from bisect import bisect_right
from collections import Counter
from pathlib import Path

from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile
from elftools.elf.sections import Symbol, SymbolTableSection


class Image:
    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as file:
            elf = ELFFile(file)
            loaded = [section for section in elf.iter_sections() if section["sh_flags"] & SH_FLAGS.SHF_ALLOC]
            self.contents: dict[int, bytes] = {section["sh_addr"]: section.data() for section in loaded}
            sizes: Counter[str] = Counter({section.name: section["sh_size"] for section in loaded})
            starts: dict[str, int] = {section.name: section["sh_addr"] for section in loaded}
            table = elf.get_section_by_name(".symtab")
            assert isinstance(table, SymbolTableSection)
            # On ARM, names with a dollar sign mark code and data.
            symbols = [_symbol(each) for each in table.iter_symbols() if not each.name.startswith("$")]
        self.start = starts[".text"]
        self.counted_end = self.start + sizes[".text"]
        self.code_end = starts.get(".harness", self.counted_end) + sizes[".harness"]
        self.constants_end = starts.get(".rodata", self.code_end) + sizes[".rodata"]
        self.end = max(address + len(data) for address, data in self.contents.items())
        self.code_bytes = sizes[".text"]
        self.constant_bytes = sizes[".rodata"] + sizes[".data"]
        self.variable_bytes = sizes[".data"] + sizes[".bss"]
        self.symbols: dict[str, int] = {name: address for name, address, _ in symbols}
        self._functions = _functions(symbols, self.start, self.counted_end)

    def function_at(self, address: int) -> str:
        place = bisect_right(self._functions, address, key=lambda function: function[0])
        return self._functions[place - 1][1] if place else f"{address:#x}"


def _symbol(symbol: Symbol) -> tuple[str, int, str]:
    """Its name, address and kind. The lowest bit of a function's value only says that it is Thumb code."""
    kind = symbol["st_info"]["type"]
    return symbol.name, symbol["st_value"] & (~1 if kind == "STT_FUNC" else ~0), kind


def _functions(symbols: list[tuple[str, int, str]], start: int, end: int) -> list[tuple[int, str]]:
    """Addresses and names, in order. A name that several files use is followed by its file's."""
    found, file = [], ""
    for name, address, kind in symbols:
        if kind == "STT_FILE":
            file = name
        elif name and kind in ("STT_FUNC", "STT_NOTYPE") and start <= address < end:
            # The compiler names its specialised copies like "leave.isra.0".
            found.append((address, name.partition(".")[0], file))
    files = Counter(name for name, _ in {(name, file) for _, name, file in found})
    return sorted((at, f"{name} ({file})" if files[name] > 1 and file else name) for at, name, file in found)
