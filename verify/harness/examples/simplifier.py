"""A small simplifier with one wrong rule, as a subject for exprove.

exprove fuzz --subject 'python3 simplifier.py' --ops '+,-,*,/' --types i32
"""

import json
import sys

Tree = str | list["Tree"]


def parse(tokens: list[str]) -> Tree:
    if (token := tokens.pop(0)) != "(":
        return token
    items = []
    while tokens[0] != ")":
        items.append(parse(tokens))
    tokens.pop(0)
    return items


def show(tree: Tree) -> str:
    return tree if isinstance(tree, str) else f"({' '.join(map(show, tree))})"


def simplify(tree: Tree) -> Tree:
    match tree if isinstance(tree, str) else [simplify(item) for item in tree]:
        case ["+", a, "0"] | ["*", a, "1"] | ["-", ["-", a]]:
            return a
        case ["/", ["*", a, b], c] if b == c:  # Right only in algebra.
            return a
        case other:
            return other


for line in sys.stdin:
    tokens = json.loads(line)["sexpr"].replace("(", "( ").replace(")", " )").split()
    print(json.dumps({"sexpr": show(simplify(parse(tokens)))}), flush=True)
