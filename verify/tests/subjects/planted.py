"""A black-box subject with one real compiler's bug in it: `planted.py NAME`.

Each bug is a general pattern at the types of its report. In a pattern, `x`, `y` and `z` match any
operands and `A` to `D` any constants. The list is model-labelled.
"""

import json
import sys
from collections.abc import Callable
from typing import NamedTuple

Tree = str | tuple["Tree", ...]
Numbers = dict[str, float]


class Bug(NamedTuple):
    x_type: str
    before: str
    after: str
    # Gives the constants that only `after` names, or None where the rule does not apply.
    compute: Callable[[Numbers], Numbers | None] = lambda _: {}


def wrap(number: float, width: int) -> int:
    half = 1 << (width - 1)
    return (int(number) + half) % (2 * half) - half


BUGS = {
    "sub-of-double-shift": Bug("u64", "(- x (<< (<< x A) B))", "0"),
    "sum-sign-ignores-wrap": Bug(
        "i32", "(< (+ x y) 0)", "(< (+ (cast i64 x) (cast i64 y)) 0)"
    ),
    "or-drops-mask": Bug("u32", "(| (& x y) z)", "(| x z)"),
    "difference-against-zero": Bug("i64", "(<= (- x y) 0)", "(<= x y)"),
    "select-of-remainder": Bug(
        "i8",
        "(?: (< y 0) (+ (% 1 (<< 1 x)) (<< 1 x)) (% 1 (<< 1 x)))",
        "(cast i8 (!= x 0))",
    ),
    "rotate-loses-mask": Bug(
        "u32",
        "(| (<< (| x A) B) (& (>> x C) D))",
        "(| (rotr x C) E)",
        lambda n: (
            {"E": (int(n["A"]) << int(n["B"])) % 2**32}
            if n["B"] + n["C"] == 32
            else None
        ),
    ),
    "split-truncating-division": Bug("i32", "(/ (+ (* A x) y) A)", "(+ x (/ y A))"),
    "negated-division-by-min": Bug(
        "i32", "(- (/ x A))", "(/ x E)", lambda n: {"E": wrap(-n["A"], 32)}
    ),
    "xor-as-rotate": Bug(
        "u32", "(^ (<< x (& y 31)) (>> x (& (- 32 y) 31)))", "(rotl x y)"
    ),
    "divide-then-multiply": Bug("i32", "(* (/ x A) A)", "x"),
    "full-range-check": Bug(
        "i32",
        "(|| (< x y) (> x z))",
        "(>= (cast u32 (- x y)) (cast u32 (+ (- z y) 1)))",
    ),
    "widen-before-subtract": Bug(
        "i32",
        "(* (cast i64 (- x A)) B)",
        "(+ (* (cast i64 x) B) E)",
        lambda n: {"E": wrap(-n["A"] * n["B"], 64)},
    ),
    "minus-as-complement": Bug("i64", "(& (- x) x)", "0"),
    "signed-halving-as-shift": Bug("i16", "(/ x 2)", "(>> x 1)"),
    "multiply-into-max": Bug("u32", "(* (max x y) A)", "(max (* x A) (* y A))"),
    "negative-mask-range": Bug("i64", "(< (& x A) 0)", "false"),
    "times-zero-drops-trap": Bug("i64", "(* x 0)", "0"),
    "nested-negative-divisor": Bug(
        "i32",
        "(/ (+ (/ x A) B) C)",
        "(/ (+ x E) F)",
        lambda n: (
            {"E": wrap(n["A"] * n["B"], 32), "F": wrap(n["A"] * n["C"], 32)}
            if n["A"] < 0 < n["C"]
            else None
        ),
    ),
    "inverted-float-condition": Bug("f64", "(?: (< x y) 0 z)", "(?: (>= x y) z 0)"),
    "select-min-swapped": Bug("f32", "(?: (< x y) x y)", "(?: (< y x) y x)"),
    "float-product-as-integer": Bug(
        "i16",
        "(* (cast f32 x) A)",
        "(cast f32 (* x E))",
        lambda n: {"E": int(n["A"])} if n["A"] in (0, 1) else None,
    ),
    "skipped-double-rounding": Bug("u64", "(cast f32 (cast f64 x))", "(cast f32 x)"),
    "lossy-cast-unwrapped": Bug(
        "i64",
        "(== (cast f64 x) A)",
        "(== x E)",
        lambda n: (
            {"E": int(n["A"])} if abs(n["A"]) < 2**63 and n["A"] % 1 == 0 else None
        ),
    ),
    "float-times-zero": Bug("f32", "(* x 0.0)", "0.0"),
    "zero-minus-as-negation": Bug("f64", "(- 0.0 x)", "(- x)"),
    "float-equality-by-bits": Bug(
        "f64", "(== x 0.0)", "(&& (== x 0.0) (> (/ 1.0 x) 0.0))"
    ),
    "negative-zero-branch": Bug("bool", "(?: x 1.0 -0.0)", "(cast T x)"),
    "oxide-ordered-not-equal": Bug("f32", "(!= x y)", "(|| (< x y) (> x y))"),
}

COMPARISONS = {"==", "!=", "<", "<=", ">", ">="}
SHIFTS = {"<<", ">>", "rotl", "rotr"}


def parse(text: str) -> Tree:
    stack: list[list[Tree]] = [[]]
    for token in text.replace("(", "( ").replace(")", " )").split():
        if token == "(":
            stack.append([])
        else:
            item = tuple(stack.pop()) if token == ")" else token
            stack[-1].append(item)
    return stack[0][0]


def show(tree: Tree) -> str:
    return tree if isinstance(tree, str) else f"({' '.join(map(show, tree))})"


class Rewriter:
    """Applies one bug to one request, wherever it matches."""

    def __init__(self, bug: Bug, pattern: Tree, types: dict[str, str]) -> None:
        self.bug, self.pattern, self.types = bug, pattern, types

    def own_type(self, tree: Tree) -> str | None:
        """None for literals, and operations on them, whose context gives the type."""
        if isinstance(tree, str):
            return "bool" if tree in ("true", "false") else self.types.get(tree)
        if tree[0] in ("cast", "bitcast"):
            return str(tree[1])
        if tree[0] in COMPARISONS:
            return "bool"
        first = 2 if tree[0] == "?:" else 1
        carriers = tree[1:2] if tree[0] in SHIFTS else tree[first:]
        return next(filter(None, map(self.own_type, carriers)), None)

    def match(self, pattern: Tree, tree: Tree, bound: dict[str, Tree]) -> bool:
        if not isinstance(pattern, str):
            if isinstance(tree, str) or len(tree) != len(pattern):
                return False
            return all(self.match(p, t, bound) for p, t in zip(pattern, tree))
        if pattern in "ABCD":
            if not isinstance(tree, str) or self.own_type(tree):
                return False
        elif pattern not in "xyz":
            return pattern == tree
        return bound.setdefault(pattern, tree) == tree

    def rewrite(self, tree: Tree, context: str | None) -> Tree:
        """`context` is the tree's type, where its surroundings are known to give it."""
        if isinstance(tree, str):
            return tree
        keeps_type = tree[0] not in COMPARISONS | SHIFTS | {"cast", "bitcast", "?:"}
        tree = tuple(
            self.rewrite(item, context if keeps_type else None) for item in tree
        )
        bound: dict[str, Tree] = {}
        if not self.match(self.pattern, tree, bound):
            return tree
        ty = self.own_type(tree) or context
        if ty is None or self.own_type(bound["x"]) != self.bug.x_type:
            return tree
        answer = self.apply(tree, bound, ty)
        return answer if self.own_type(answer) else ("cast", ty, answer)

    def apply(self, tree: Tree, bound: dict[str, Tree], context: str) -> Tree:
        texts = {name: str(text) for name, text in bound.items() if name.isupper()}
        numbers = {
            name: int(text) if text.lstrip("-").isdigit() else float(text)
            for name, text in texts.items()
        }
        if (computed := self.bug.compute(numbers)) is None:
            return tree
        bound |= {name: str(value) for name, value in computed.items()} | {"T": context}
        return fill(parse(self.bug.after), bound)


def fill(template: Tree, bound: dict[str, Tree]) -> Tree:
    if isinstance(template, str):
        return bound.get(template, template)
    return tuple(fill(item, bound) for item in template)


def main() -> None:
    bug = BUGS[sys.argv[1]]
    pattern = parse(bug.before)
    for line in sys.stdin:
        request = json.loads(line)
        rewriter = Rewriter(bug, pattern, request["vars"])
        answer = rewriter.rewrite(parse(request["sexpr"]), request["type"])
        print(json.dumps({"sexpr": show(answer)}), flush=True)


if __name__ == "__main__":
    main()
