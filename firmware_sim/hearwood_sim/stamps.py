"""Stamps the C files of an export, so that a program which mixes two exports fails to build.

Each export cuts the runtime down to its own model and grammar, so another export's files may lay out the data
differently or lack code that this one needs. Three checks rest on a checksum of the whole export:

- Every file states the checksum to the preprocessor, which stops if a file includes one with another.
- Every compiled file defines a constant with the checksum in its name, and the model points to them all. The linker
  therefore misses the constant of a stale object file, even when it drops unused sections.
- The model's own symbol has the checksum in its name, which ties the program to the state size and the constants
  that it was compiled with.
"""

import hashlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

_PREPROCESSED = (".h", ".c", ".S")

_CHECK = """
/* Added by `hearwood export`: the files of different exports do not work together. */
#ifndef HW_EXPORT_CHECKSUM
#define HW_EXPORT_CHECKSUM 0x{checksum}
#define hw_model hw_model_must_be_from_export_{checksum}
#elif HW_EXPORT_CHECKSUM != 0x{checksum}
#error "Files of two Hearwood exports are mixed. Use the whole folder hearwood/ of one export, and rebuild everything."
#endif
"""


@dataclass(frozen=True)
class Stamp:
    checksum: str  # eight hexadecimal digits

    @classmethod
    def of(cls, files: Mapping[str, bytes]) -> "Stamp":
        """The stamp of an export with these files, by their paths in it."""
        digest = hashlib.sha256()
        for name, data in sorted(files.items()):
            digest.update(name.encode() + hashlib.sha256(data).digest())
        return cls(digest.hexdigest()[:8])

    def add_to(self, name: str, data: bytes) -> bytes:
        """The file with the stamp at its end, where it moves no line."""
        if name.endswith(_PREPROCESSED):
            data += _CHECK.format(checksum=self.checksum).encode()
        for symbol in self.symbols([name]):
            data += f"extern const char {symbol};\nconst char {symbol} = 1;\n".encode()
        return data

    def symbols(self, names: Iterable[str]) -> list[str]:
        """The constants that the C files among `names` define once they are stamped."""
        words = [re.sub(r"\W", "_", name) for name in names if name.endswith(".c")]
        return [f"hw_{each}_must_be_from_export_{self.checksum}" for each in words]
