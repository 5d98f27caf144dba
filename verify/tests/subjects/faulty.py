"""A subject that misbehaves, in the way that its argument names, on trees with a `%`."""

import json
import os
import subprocess
import sys
import time


def misbehave(mode: str, request: dict[str, str]) -> str:
    if mode == "exit":
        raise ValueError("no remainders, please")
    if mode == "signal":
        os.abort()
    if mode == "hang":
        # The grandchild must not outlive the campaign either.
        sleeper = subprocess.Popen(["sleep", "600"])
        with open(sys.argv[2], "a") as ids:
            print(os.getpid(), sleeper.pid, file=ids)
        time.sleep(600)
    while mode == "flood":
        sys.stdout.write("x" * 4096)
    if mode == "chatter":
        print(json.dumps({"expr": request["expr"]}), flush=True)
    answers = {
        "error": json.dumps({"error": "no remainders"}),
        "ill-typed": json.dumps({"expr": "1.5 < 2.5"}),
        "stranger": json.dumps({"expr": "nobody"}),
        "vast": json.dumps({"sexpr": "(- " * 20_000 + request["sexpr"] + ")" * 20_000}),
        "prose": "simplifying...",
    }
    return answers.get(mode, json.dumps({"expr": request["expr"]}))


def reorder() -> None:
    """Right when asked singly; requests that come together are answered backwards."""
    while chunk := os.read(0, 1 << 16):
        for line in reversed(chunk.splitlines()):
            print(json.dumps({"expr": json.loads(line)["expr"]}), flush=True)


def one_at_a_time() -> None:
    """Right when asked singly; it takes each read for one request."""
    while chunk := os.read(0, 1 << 16):
        print(json.dumps({"expr": json.loads(chunk)["expr"]}), flush=True)


def main() -> None:
    # With `late-`, only trees that are sent in company set it off at first.
    mode = sys.argv[1].removeprefix("late-")
    is_armed = mode == sys.argv[1] or os.path.exists("armed")
    for number, line in enumerate(sys.stdin):
        request = json.loads(line)
        answer = json.dumps({"expr": request["expr"], "unknown key": 1})
        if mode == "skip":
            answer = json.dumps({"skip": True})
        elif mode == "tire" and number == 50:
            sys.exit(3)
        elif mode == "stumble" and number == 400 and not os.path.exists("stumbled"):
            open("stumbled", "w").close()
            os.abort()
        elif mode == "noise":
            sys.stderr.write("thinking\n" * 10_000)
        elif mode == "needle" and request["sexpr"].startswith("(== (* "):
            # Wrong for two inputs in 2^32, and for none that testing is likely to try.
            name = next(iter(request["vars"]), "0")
            square = f"({name} * {name} == 1522756 + 65536 * 65535)"
            answer = json.dumps({"expr": f"({request['expr']}) != {square}"})
        elif "%" in request["expr"] and (is_armed or number > 400):
            if not is_armed:
                open("armed", "w").close()
            answer = misbehave(mode, request)
        print(answer, flush=True)
        if mode == "retire" and number == 300:
            return


{"reorder": reorder, "one-at-a-time": one_at_a_time}.get(sys.argv[1], main)()
