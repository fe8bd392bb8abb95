"""Runs clang-tidy on C and C++ sources, and compiles each of them on its own."""
import argparse
import json
import re
import shlex
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
GCC_ONLY = {"-fcx-fortran-rules"}

# Most of the time for one source goes to these headers of the standard library.
CONTAINERS = ("array", "complex", "span", "string", "vector")
USUAL = (*CONTAINERS, "algorithm", "functional", "memory", "optional")
HEADER_SETS = ((*USUAL, "filesystem"), USUAL, CONTAINERS)

Command = list[str]


@dataclass(frozen=True)
class Unit:
    """What the build compiles in one call."""
    compiler: str
    flags: list[str]
    sources: list[Path]


def units_of_build(scratch: Path) -> list[Unit]:
    subprocess.run(["cmake", "--preset", "release", "-B", scratch], cwd=ROOT, check=True,
                   stdout=subprocess.DEVNULL)
    units = []
    for entry in json.loads((scratch / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        file = Path(entry["file"])
        names = (re.findall(r'#include "(.*)"', file.read_text()) if file.is_relative_to(scratch)
                 else [file])
        units.append(Unit(words[0], words[1:words.index("-o")],
                          [Path(name).resolve() for name in names]))
    return units


def tidy(unit: Unit, folder: Path) -> Command:
    """Checks a unit's sources together, which parses the libraries' headers once."""
    main = unit.sources[0]
    if len(unit.sources) > 1:
        # Only under this name does Clang's analyzer look into the sources that a file includes.
        main = Path(tempfile.mkdtemp(dir=folder), "UnifiedSource.cpp")
        main.write_text("".join(f'#include "{source}"\n' for source in unit.sources))
    return ["clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}", str(main), "--",
            *(flag for flag in unit.flags if flag not in GCC_ONLY)]


class Precompiled:
    """Sets of standard headers, each compiled once for each command."""
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.made: dict[tuple[str, ...], Path] = {}
        self.lock = threading.Lock()

    def options(self, command: Command, source: Path) -> Command:
        """For the largest set that the source includes anyway, so that none is hidden."""
        needed = subprocess.run([*command, "-M", source], capture_output=True, text=True).stdout
        included = set(re.findall(r"/c\+\+/\d+/(\w+)\s", needed))
        names = next((names for names in HEADER_SETS if included.issuperset(names)), ())
        if not names:
            return []
        key = (*command, *names)
        with self.lock:
            if key not in self.made:
                header = self.made[key] = self.folder / f"standard{len(self.made)}.h"
                header.write_text("".join(f"#include <{name}>\n" for name in names))
                subprocess.run([*command, "-x", "c++-header", header], check=True)
        return ["-include", str(self.made[key])]


def compile_alone(unit: Unit, source: Path, precompiled: Precompiled) -> Command:
    """In its unit, a source gets the includes and declarations of those before it."""
    command = [unit.compiler, *unit.flags, "-Werror"]
    return [*command, *precompiled.options(command, source), "-fsyntax-only", str(source)]


def passes(command: Command) -> bool:
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if done.returncode != 0:
        print(done.stdout or f"{shlex.join(command)}: exit code {done.returncode}", flush=True)
    return done.returncode == 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("sources", type=Path, nargs="+")
    arguments = parser.parse_args()
    wanted = {source.resolve() for source in arguments.sources}

    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(arguments.jobs) as pool:
        scratch = Path(name).resolve()
        units = [unit for unit in units_of_build(scratch) if wanted.intersection(unit.sources)]
        unbuilt = wanted.difference(*(unit.sources for unit in units))
        for source in sorted(unbuilt):
            print(f"{source}: no CMake target compiles it, so it cannot be checked")
        commands = [tidy(unit, scratch) for unit in units]
        # Nothing comes before a unit's first source, so the build itself has tried that one.
        precompiled = Precompiled(scratch)
        commands += pool.map(
            lambda pair: compile_alone(pair[0], pair[1], precompiled),
            [(unit, source) for unit in units for source in unit.sources[1:] if source in wanted])
        failures = list(pool.map(passes, commands)).count(False)
    return 1 if failures or unbuilt else 0


if __name__ == "__main__":
    sys.exit(main())
