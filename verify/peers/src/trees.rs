//! Random `i32` trees over the operators that mean the same to all three optimizers.

use std::fmt;

use exprove_optimizer::internals::{Binary, NodeId, Symbol, SymbolId, Tree, Unary};
use exprove_optimizer::{Expr, Type, Value};
use fastrand::Rng;

pub const VARIABLES: [&str; 4] = ["x", "y", "z", "w"];
const CONSTANTS: [i32; 12] = [0, 1, -1, 2, 3, 4, 7, 8, 16, 31, 255, 1000];
const UNARY: [Unary; 2] = [Unary::Neg, Unary::Complement];
const BINARY: [Binary; 8] = {
    use Binary::*;
    [Add, Sub, Mul, And, Or, Xor, Shl, Shr]
};

/// How many of the leaves are constants, and so how much there is to simplify.
#[derive(Clone, Copy)]
pub struct Mix {
    percent_constants: u32,
}

impl Mix {
    pub const ALL: [Mix; 2] = [
        Mix {
            percent_constants: 20,
        },
        Mix {
            percent_constants: 50,
        },
    ];
}

impl fmt::Display for Mix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}% constants", self.percent_constants)
    }
}

pub fn generate(mix: Mix, count: usize, nodes: usize) -> Vec<Expr> {
    let mut random = Rng::with_seed(1);
    let one = |_| {
        let mut tree = Tree::default();
        for name in VARIABLES {
            tree.declare(Symbol::scalar(name, Type::I32));
        }
        let root = grow(&mut tree, nodes, mix, &mut random);
        Expr::from_parts(tree, root)
    };
    (0..count).map(one).collect()
}

fn grow(tree: &mut Tree, nodes: usize, mix: Mix, random: &mut Rng) -> NodeId {
    if nodes == 1 && random.u32(..100) < mix.percent_constants {
        tree.constant(Value::from(CONSTANTS[random.usize(..CONSTANTS.len())]))
    } else if nodes == 1 {
        tree.var(SymbolId::from_index(random.usize(..VARIABLES.len())))
    } else if nodes == 2 || (nodes.is_multiple_of(2) && random.bool()) {
        let operand = grow(tree, nodes - 1, mix, random);
        tree.unary(UNARY[random.usize(..UNARY.len())], operand)
    } else {
        // An even operand needs a unary operator, and those should stay the fewer.
        let on_left = if random.u32(..8) == 0 {
            random.usize(1..nodes - 1)
        } else {
            1 + 2 * random.usize(..(nodes - 1) / 2)
        };
        let left = grow(tree, on_left, mix, random);
        let right = grow(tree, nodes - 1 - on_left, mix, random);
        tree.binary(BINARY[random.usize(..BINARY.len())], left, right)
    }
}
