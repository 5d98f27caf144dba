//! What a node must look like for a pass to be worth trying on it.

use super::cluster_of;
use crate::ir::{Allowances, Binary, Op, Type, Unary};
use crate::rewrite::{
    Code, Codes, Demand, EXCUSED, HARDER_RIGHT, INSIDE_BOTH, RIGHT_IN_LEFT, SAME_OPERANDS, TRIGGERS,
};

/// A set of triggers. Each kind has a bit for each shape that shows it.
pub(crate) type Triggered = u16;

/// A cluster of more than one node, or a sum with an address.
pub(super) const CLUSTER: Triggered = 0b11;
pub(super) const TURN: Triggered = 0b100;
/// Those of the one other pass that the root has: a formula that may be shortened, scaled terms, a
/// constant count, or an access to memory.
pub(super) const OWN: Triggered = !(CLUSTER | TURN);

const ANY: [Codes; 2] = [Codes::ALL; 2];

/// Those of a node of this code and type.
pub(crate) fn triggers(root: Code, ty: Type) -> [Demand; TRIGGERS] {
    let members = |allowances: Allowances| {
        let cluster = |code: Code| cluster_of(code, ty, allowances);
        let is_member = |&code: &Code| cluster(code).is_some() && cluster(code) == cluster(root);
        Codes::of(&Vec::from_iter(Code::all().filter(is_member)))
    };
    let (exact, cluster) = (members(Allowances::NONE), members(Allowances::REASSOC));
    let is_sum = cluster.has(Code::binary(Binary::Add));
    let mut nested = match is_sum {
        true => left(cluster.with(Codes::of(&[Code::ADDRESS])), ANY),
        false => left(cluster, ANY),
    };
    let mut scaled = left(
        binary(|op| matches!(op, Binary::Mul | Binary::Shl)),
        [Codes::ALL, Codes::CONSTANTS],
    );
    let mut turn = match binary(|op| op.mirrored().is_some()).has(root) {
        true => with(Demand::NOTHING, HARDER_RIGHT),
        false => Demand::IMPOSSIBLE,
    };
    // A node that is inside a cluster waits for the root of that.
    for demand in [&mut nested, &mut scaled, &mut turn] {
        demand.codes.user = Codes::ALL.without(exact);
    }
    if exact != cluster {
        (nested, scaled) = (with(nested, EXCUSED), with(scaled, EXCUSED));
    }
    let mut demands = vec![nested, nested.turned(), turn];
    if is_sum && root != Code::unary(Unary::Neg) {
        demands.extend(either_way(with(scaled, RIGHT_IN_LEFT)));
        demands.push(on_both_sides(scaled));
    } else if binary(Binary::takes_count).has(root) {
        demands.push(left(Codes::CONSTANTS, ANY).turned());
    } else if root == Code::OPAQUE {
        demands.push(Demand::NOTHING);
    } else {
        demands.extend(of_formula(root, ty));
    }
    let mut all = [Demand::IMPOSSIBLE; TRIGGERS];
    all[..demands.len()].copy_from_slice(&demands);
    all
}

/// The shapes of a formula that may repeat an operand or have two negations.
fn of_formula(root: Code, ty: Type) -> Vec<Demand> {
    use Binary::*;
    let codes = |ops: &[Op]| Codes::of(&Vec::from_iter(ops.iter().map(|&op| Code::operator(op))));
    let negations = codes(&[Op::Unary(Unary::Complement), Op::Unary(Unary::Not)]);
    let (mut pairs, mut select) = (binary(|op| matches!(op, And | Or | Xor)), Codes::NONE);
    if ty.is_bool() {
        pairs = pairs.with(codes(&[
            Op::Binary(Eq),
            Op::Binary(Ne),
            Op::AndThen,
            Op::OrElse,
        ]));
        select = codes(&[Op::Select]);
    }
    let connectives = pairs.with(negations).with(select);
    let nested = left(connectives, ANY);
    let mut shapes = vec![
        left(connectives, [connectives, Codes::ALL]),
        left(connectives, [Codes::ALL, connectives]),
        left(select, ANY),
    ];
    if pairs.has(root) {
        shapes.push(with(nested, RIGHT_IN_LEFT));
        shapes = Vec::from_iter(shapes.into_iter().flat_map(either_way));
        shapes.push(with(on_both_sides(nested), INSIDE_BOTH));
        shapes.push(on_both_sides(left(negations, ANY)));
        // On integers, the rules have seen to a single operator.
        shapes.extend(ty.is_bool().then_some(with(Demand::NOTHING, SAME_OPERANDS)));
    } else if negations.has(root) {
        shapes.push(left(negations, ANY));
    } else {
        shapes = Vec::from_iter(select.has(root).then_some(Demand::NOTHING));
    }
    shapes
}

fn either_way(demand: Demand) -> [Demand; 2] {
    [demand, demand.turned()]
}

fn binary(such_that: impl Fn(Binary) -> bool) -> Codes {
    let chosen = Binary::ALL.into_iter().filter(|&op| such_that(op));
    Codes::of(&Vec::from_iter(chosen.map(Code::binary)))
}

/// A demand on the left operand, and on its own two.
fn left(codes: Codes, below: [Codes; 2]) -> Demand {
    let mut demand = Demand::NOTHING;
    (demand.codes.operands[0], demand.codes.below[0]) = (codes, below);
    demand
}

fn on_both_sides(mut left: Demand) -> Demand {
    let codes = &mut left.codes;
    (codes.operands[1], codes.below[1]) = (codes.operands[0], codes.below[0]);
    left
}

fn with(demand: Demand, relations: usize) -> Demand {
    let relations = demand.relations | relations;
    Demand {
        relations,
        ..demand
    }
}
