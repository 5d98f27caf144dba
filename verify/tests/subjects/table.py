"""Plants each bug of planted.py in turn, and prints how soon a campaign finds it.

table.py EXPROVE [SECONDS] [NAME...]

The campaign gets one thread and no --ops or --types. Times are the CPU time of exprove and the
subject together, up to the end of the first run that is long enough.
"""

import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from planted import BUGS

SUBJECT = Path(__file__).with_name("planted.py")
FIRST_CASES = 2048


def cpu_time() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def row(exprove: str, name: str, limit: float) -> str:
    start, cases = cpu_time(), FIRST_CASES
    with tempfile.TemporaryDirectory() as out:
        command = [
            exprove,
            "fuzz",
            "--json",
            "--seed",
            "1",
            "--jobs",
            "1",
            "--out",
            out,
        ]
        command += ["--subject", f"exec python3 '{SUBJECT}' {name}", "--resume"]
        while True:
            run = subprocess.run(
                [*command, "--cases", str(cases)], capture_output=True, check=False
            )
            if run.returncode not in (0, 1):
                sys.exit(run.stderr.decode())
            findings, seconds = json.loads(run.stdout)["findings"], cpu_time() - start
            if seconds > limit:
                return f"| {name} | missed | {cases:,} | |"
            if findings:
                smallest = min(findings, key=lambda finding: finding["nodes"])
                text = smallest["before"].replace("|", "\\|")
                flag = "" if smallest["kind"] == "wrong-result" else smallest["kind"]
                return f"| {name} | {seconds:.1f} | {cases:,} | `{text}`{flag} |"
            cases += max(FIRST_CASES, cases // 4 // FIRST_CASES * FIRST_CASES)


def main() -> None:
    limit = float(sys.argv[2]) if len(sys.argv) > 2 else 60
    print("| Bug | Seconds | Cases | Minimized to |\n|---|--:|--:|---|")
    for name in sys.argv[3:] or BUGS:
        print(row(sys.argv[1], name, limit), flush=True)


main()
