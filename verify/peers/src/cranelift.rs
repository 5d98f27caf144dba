//! Cranelift's mid-end, on a function of one block that returns the tree's value.

use std::error::Error;

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{
    AbiParam, Function, InstBuilder, InstructionData, Value, ValueDef, types,
};
use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use exprove_optimizer::internals::{Binary, NodeId, Op, Tree, Unary};

use crate::contender::Contender;
use crate::trees::VARIABLES;

pub struct Cranelift {
    isa: OwnedTargetIsa,
    /// Kept from one function to the next, as Cranelift advises.
    context: Context,
}

impl Cranelift {
    pub fn new() -> Result<Cranelift, Box<dyn Error>> {
        let mut flags = settings::builder();
        flags.set("opt_level", "speed")?;
        flags.set("enable_verifier", "false")?;
        let isa =
            isa::lookup_by_name(std::env::consts::ARCH)?.finish(settings::Flags::new(flags))?;
        Ok(Cranelift {
            isa,
            context: Context::new(),
        })
    }
}

impl Contender for Cranelift {
    type Subject = Function;

    fn prepare(&self, tree: &Tree, root: NodeId) -> Option<Function> {
        let mut function = Function::new();
        function.signature.params = vec![AbiParam::new(types::I32); VARIABLES.len()];
        function.signature.returns = vec![AbiParam::new(types::I32)];
        let block = function.dfg.make_block();
        let parameters = VARIABLES.map(|_| function.dfg.append_block_param(block, types::I32));
        let mut cursor = FuncCursor::new(&mut function);
        cursor.insert_block(block);
        let result = emit(&mut cursor, tree, root, &parameters)?;
        cursor.ins().return_(&[result]);
        Some(function)
    }

    fn optimize(&mut self, function: &mut Function) {
        std::mem::swap(&mut self.context.func, function);
        self.context
            .optimize(&*self.isa, &mut ControlPlane::default())
            .expect("the function is well formed");
        std::mem::swap(&mut self.context.func, function);
    }

    fn size(&self, function: &Function) -> usize {
        fn size(function: &Function, value: Value) -> usize {
            1 + operands(function, value)
                .iter()
                .map(|&operand| size(function, operand))
                .sum::<usize>()
        }
        size(function, result(function))
    }

    fn text(&self, function: &Function) -> String {
        text(function, result(function))
    }
}

fn emit(
    cursor: &mut FuncCursor<'_>,
    tree: &Tree,
    id: NodeId,
    parameters: &[Value],
) -> Option<Value> {
    let operands = tree
        .operands(id)
        .iter()
        .map(|&operand| emit(cursor, tree, operand, parameters));
    let operands: Vec<Value> = operands.collect::<Option<_>>()?;
    let build = cursor.ins();
    Some(match (tree[id].op, &operands[..]) {
        (Op::Const, _) => build.iconst(types::I32, tree[id].value().bits() as i64),
        (Op::Var, _) => parameters[tree[id].symbol().index()],
        (Op::Unary(Unary::Neg), &[a]) => build.ineg(a),
        (Op::Unary(Unary::Complement), &[a]) => build.bnot(a),
        (Op::Binary(Binary::Add), &[a, b]) => build.iadd(a, b),
        (Op::Binary(Binary::Sub), &[a, b]) => build.isub(a, b),
        (Op::Binary(Binary::Mul), &[a, b]) => build.imul(a, b),
        (Op::Binary(Binary::And), &[a, b]) => build.band(a, b),
        (Op::Binary(Binary::Or), &[a, b]) => build.bor(a, b),
        (Op::Binary(Binary::Xor), &[a, b]) => build.bxor(a, b),
        (Op::Binary(Binary::Shl), &[a, b]) => build.ishl(a, b),
        (Op::Binary(Binary::Shr), &[a, b]) => build.sshr(a, b),
        _ => return None,
    })
}

fn result(function: &Function) -> Value {
    let last = function
        .layout
        .entry_block()
        .and_then(|block| function.layout.last_inst(block));
    function
        .dfg
        .inst_args(last.expect("the block ends in a return"))[0]
}

fn operands(function: &Function, value: Value) -> &[Value] {
    function
        .dfg
        .value_def(value)
        .inst()
        .map_or(&[], |instruction| function.dfg.inst_args(instruction))
}

fn text(function: &Function, value: Value) -> String {
    let instruction = match function.dfg.value_def(value) {
        ValueDef::Param(_, position) => return VARIABLES[position].to_owned(),
        definition => function.dfg.insts[definition.unwrap_inst()],
    };
    if let InstructionData::UnaryImm { imm, .. } = instruction {
        return (imm.bits() as i32).to_string();
    }
    let operands: Vec<_> = operands(function, value)
        .iter()
        .map(|&operand| text(function, operand))
        .collect();
    format!("({} {})", instruction.opcode(), operands.join(" "))
}
