#!/usr/bin/env python3
"""Checks `exprove opt` and `exprove lower` against GNU Octave's own library and its tests.

Every file is rewritten three ways. Each changed copy goes first on Octave's path, with its
`private` folder, and `test NAME` must pass as many blocks as with the original.
"""

import argparse
import hashlib
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

OCTAVE = ["octave-cli", "--norc", "--quiet", "--no-history", "--no-window-system"]
# Each rewrite: its name, the command, and the copy that it starts from.
REWRITES = [
    ("opt", "opt", "original"),
    ("lower", "lower", "original"),
    ("lower+opt", "opt", "lower"),
]
MIN_READ = 0.98
MIN_REMOVED = 0.95
CPU_SECONDS_A_FILE = 300

TEMPORARY = re.compile(rb"\btmp_*\d+\b")
LOCATED = re.compile(r":\d+:\d+")
NETWORK_FOLDERS = {"@ftp", "java", "pkg", "web"}
NETWORK_USE = re.compile(
    rb"\b(?:urlread|urlwrite|webread|webwrite|web|ftp) *\(|^%!.*://",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Library:
    """Copies of the library under `root`, one for each rewrite, and the original."""

    root: Path
    files: list[Path]

    def text(self, copy: str, file: Path) -> bytes:
        return (self.root / copy / file).read_bytes()

    def with_helpers(self, file: Path) -> list[Path]:
        """A file and the private functions that it can call, directly or not."""
        private = [f for f in self.files if f.parent == file.parent / "private"]
        found = [file]
        for caller in found:
            words = set(re.findall(rb"\w+", self.text("original", caller)))
            found += [f for f in private if f.stem.encode() in words and f not in found]
        return found


def ask_octave(expression: str) -> str:
    command = [*OCTAVE, "--eval", f"disp({expression})"]
    answer = subprocess.run(command, capture_output=True, text=True, check=True)
    return answer.stdout.strip()


def rewrite(exprove: str, library: Library) -> tuple[set[Path], list[str]]:
    """Makes the copies. Returns the files that were refused, and the failures."""
    refused: set[Path] = set()
    failures: list[str] = []
    for name, command, source in REWRITES:
        shutil.copytree(library.root / source, library.root / name)
        for file in library.files:
            arguments = [exprove, command, str(library.root / source / file)]
            run = subprocess.run(arguments, capture_output=True, check=False)
            message = run.stderr.decode(errors="replace").strip()
            if run.returncode == 0:
                (library.root / name / file).write_bytes(run.stdout)
            elif run.returncode == 2 and LOCATED.search(message) and name == "opt":
                refused.add(file)
                print(f"not read: {message}")
            elif file not in refused:
                failures.append(f"{file}: {name} failed: {message}")
    return refused, failures


def count_temporaries(library: Library, copy: str) -> int:
    """Counts the variables that `lower` made for pure operations, and that a copy still has."""
    return sum(
        len(
            set(TEMPORARY.findall(library.text(copy, file)))
            - set(TEMPORARY.findall(library.text("original", file)))
        )
        for file in library.files
    )


def run_tests(library: Library, copy: str, file: Path) -> int:
    """Returns the number of blocks that pass, or -1 if Octave did not finish."""
    # A package or class folder is found through its parent.
    top = Path() if file.parts[0][0] in "+@" else file.parent
    with tempfile.TemporaryDirectory() as scratch:
        front, home = Path(scratch, "front"), Path(scratch, "home")
        placed = front / file.relative_to(top)
        placed.parent.mkdir(parents=True)
        home.mkdir()
        placed.write_bytes(library.text(copy, file))
        private = library.root / copy / file.parent / "private"
        if private.is_dir():
            shutil.copytree(private, placed.parent / "private")
        script = f"""
            warning("off", "Octave:shadowed-function"); addpath("{front}");
            found = file_in_loadpath("{file.relative_to(top)}");
            assert(is_same_file(found, "{placed}"));
            for f = {{@rand, @randn, @rande, @randg, @randp}}, f{{1}}("state", 1); end
            [passed, total] = test(found, "quiet", "{scratch}/log");
            printf("\\npassed blocks: %d\\n", passed);
        """
        limit = ["sh", "-c", f'ulimit -t {CPU_SECONDS_A_FILE}; exec "$@"', "sh"]
        folders = dict.fromkeys(["HOME", "TMPDIR", "XDG_CONFIG_HOME"], str(home))
        run = subprocess.run(
            [*limit, *OCTAVE, "--eval", script],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            cwd=home,
            env={**os.environ, **folders, "OPENBLAS_NUM_THREADS": "1"},
            check=False,
        )
    result = re.search(rb"^passed blocks: (\d+)$", run.stdout, re.MULTILINE)
    return int(result[1]) if result else -1


def check_file(library: Library, file: Path, cache: Path) -> dict[str, int]:
    """The blocks passed by the original and by each copy that differs from it."""
    parts = library.with_helpers(file)

    def digest(copy: str) -> str:
        texts = [str(file).encode(), *(library.text(copy, part) for part in parts)]
        return hashlib.sha256(b"\0".join(texts)).hexdigest()

    def passed(copy: str) -> int:
        entry = cache / digest(copy)
        if entry.exists():
            return int(entry.read_text())
        count = run_tests(library, copy, file)
        if count >= 0:
            entry.write_text(str(count))
        return count

    changed = [name for name, _, _ in REWRITES if digest(name) != digest("original")]
    return {copy: passed(copy) for copy in ["original", *changed] if changed}


def testable(library: Library) -> list[Path]:
    """The public files with tests, less those that could open a network connection."""
    files: list[Path] = []
    left_out: list[Path] = []
    for file in library.files:
        text = library.text("original", file)
        if "private" in file.parts or not re.search(rb"^%!", text, re.MULTILINE):
            continue
        code = re.sub(rb"(?m)^\s*#.*", b"", text)
        online = file.parts[0] in NETWORK_FOLDERS or NETWORK_USE.search(code)
        (left_out if online else files).append(file)
    names = " ".join(file.stem for file in left_out)
    print(f"left out, since they could use the network ({len(left_out)}): {names}")
    return files


def check(options: argparse.Namespace, library: Library, cache: Path) -> list[str]:
    refused, failures = rewrite(options.exprove, library)
    read, total = len(library.files) - len(refused), len(library.files)
    print(f"read {read} of {total} files ({read / total:.1%})")
    if read < MIN_READ * total:
        failures.append(f"fewer than {MIN_READ:.0%} of the files were read")

    made = count_temporaries(library, "lower")
    removed = made - count_temporaries(library, "lower+opt")
    share = removed / max(made, 1)
    print(f"opt removed {removed} of lower's {made} pure temporaries ({share:.1%})")
    if share < MIN_REMOVED:
        failures.append(f"fewer than {MIN_REMOVED:.0%} of the temporaries were removed")

    files = testable(library)
    if options.names:
        files = [file for file in files if file.stem in options.names]
        missing = set(options.names) - {file.stem for file in files}
        failures += [f"{name}: no such file with tests" for name in sorted(missing)]
    elif options.sample is not None:
        size = min(options.sample, len(files))
        files = sorted(random.Random(options.seed).sample(files, size))
    results: list[dict[str, int]] = []
    with ThreadPoolExecutor(options.jobs) as pool:
        for counts in pool.map(lambda file: check_file(library, file, cache), files):
            progress = f"[{len(results) + 1}/{len(files)}] {files[len(results)]}"
            print(progress, counts or "unchanged", file=sys.stderr)
            results.append(counts)

    for file, counts in zip(files, results, strict=True):
        if counts.get("original") == -1:
            failures.append(f"{file}: Octave did not finish the original's tests")
        elif len(set(counts.values())) > 1:
            failures.append(f"{file}: blocks passed differ: {counts}")
    for name, _, _ in REWRITES:
        ran = [counts for counts in results if name in counts]
        before, after = (sum(c[copy] for c in ran) for copy in ("original", name))
        print(f"{name}: {len(ran)} changed files pass {after} blocks; {before} before")
    return failures


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", help="run the tests of only these functions")
    add("--exprove", default=os.environ.get("EXPROVE", "exprove"), help="or $EXPROVE")
    add("--sample", type=int, metavar="N", help="run the tests of N random files")
    add("--seed", type=int, default=0, help="chooses the sample")
    add("--jobs", type=int, default=1, help="Octave processes at a time")
    add("--cache", type=Path, metavar="DIR", help="keep results here between runs")
    options = parser.parse_args()
    if not shutil.which(OCTAVE[0]):
        parser.error("GNU Octave is missing; on Debian: apt-get install octave")
    if not shutil.which(options.exprove):
        parser.error(f"cannot run {options.exprove}; give its path with --exprove")

    source = Path(ask_octave("__octave_config_info__('fcnfiledir')"))
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        shutil.copytree(source, root / "original")
        files = sorted(file.relative_to(source) for file in source.rglob("*.m"))
        cache = (options.cache or root) / f"octave-{ask_octave('version')}"
        cache.mkdir(parents=True, exist_ok=True)
        failures = check(options, Library(root, files), cache)
    for failure in failures:
        print(f"FAILED {failure}", file=sys.stderr)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
