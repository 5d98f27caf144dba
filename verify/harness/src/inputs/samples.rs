//! Whole inputs, one at a time: with addresses, aliasing pointers, memory and call results.

use exprove_optimizer::internals::{Shape, SymbolId, Tree, Value};
use smallvec::SmallVec;

use super::Batch;
use super::choices::{Choices, Seeded};
use crate::eval::{Claim, Input, LANES, Layout, Plan, in_range};

/// Coprime to the number of lanes, so that even a few samples come from lanes of every role.
const LANE_STRIDE: usize = 23;

/// An endless source of inputs for a claim.
#[derive(Clone, Debug)]
pub struct Samples<'a> {
    tree: &'a Tree,
    symbols: Vec<SymbolId>,
    plan: Plan,
    batch: Batch,
    random: Seeded,
    drawn: usize,
}

impl<'a> Samples<'a> {
    pub fn new(claim: impl Into<Claim<'a>>, seed: u64) -> Samples<'a> {
        let claim = claim.into();
        let mut plan = Plan::default();
        plan.set(claim.tree, &claim.roots());
        Samples::of_plan(claim.tree, plan, claim.symbols(), seed)
    }

    /// Draws the plan's variables, and places those of `symbols` that are in memory.
    pub fn of_plan(tree: &'a Tree, plan: Plan, symbols: Vec<SymbolId>, seed: u64) -> Samples<'a> {
        Samples {
            tree,
            symbols,
            plan,
            batch: Batch::default(),
            random: Seeded::new(seed),
            drawn: 0,
        }
    }

    /// Gives back the plan, for the sake of its buffers.
    pub(super) fn into_plan(self) -> Plan {
        self.plan
    }

    /// Puts the variables side by side or a little apart: low, across the sign, or at the top.
    fn place(&mut self, input: &mut Input) {
        let (tree, random) = (self.tree, &mut self.random);
        let pointer = tree.machine().pointer;
        let is_free = |id: &SymbolId| tree[*id].in_memory() && tree[*id].frame.is_none();
        let mut order: SmallVec<[SymbolId; 8]> =
            self.symbols.iter().copied().filter(is_free).collect();
        for last in 1..order.len() {
            order.swap(last, random.under(last as u64 + 1) as usize);
        }
        let gap = random.pick(&[0, 0, 8, 16]);
        let room = |id: SymbolId| tree[id].shape.size(pointer).saturating_add(gap);
        let total = order
            .iter()
            .fold(0, |sum: u64, &id| sum.saturating_add(room(id)));
        let across_the_sign = pointer.top_bit().saturating_sub(total / 16 * 8);
        let at_the_top = pointer.mask().wrapping_sub(total).wrapping_add(1);
        let mut address = random.pick(&[0x1000, 0x1000, 0x2468, 8, across_the_sign, at_the_top]);
        for id in order {
            input.addresses.insert(id, address & pointer.mask());
            address = address.wrapping_add(room(id));
        }
    }

    /// Most pointers go into a variable or next to an earlier pointer.
    fn aim_pointers(&mut self, input: &mut Input) {
        let (tree, random) = (self.tree, &mut self.random);
        let pointer = tree.machine().pointer;
        if self
            .symbols
            .iter()
            .all(|&id| tree[id].shape.pointee().is_none())
        {
            return;
        }
        let layout = Layout::new(tree, &self.symbols, input);
        let mut targets: SmallVec<[(u64, u64); 8]> =
            layout.spans().map(|span| (span.1, span.2)).collect();
        for &id in &self.symbols {
            let Some(pointee) = tree[id].shape.pointee() else {
                continue;
            };
            let step = pointee.size(pointer).max(1);
            if !targets.is_empty()
                && random.under(4) != 0
                && !is_frame_base(tree, &self.symbols, id)
            {
                let (start, size) = random.pick(&targets);
                let element = random.under((size / step).clamp(1, 4)) * step;
                let skew = random.pick(&[0, 0, 0, 0, 0, 1, step, step.wrapping_neg()]);
                let value =
                    Value::from_bits(pointer, start.wrapping_add(element).wrapping_add(skew));
                if in_range(&tree[id], value) {
                    input.variables.insert(id, value);
                }
            }
            targets.extend(input.variables.get(&id).map(|value| (value.bits(), step)));
        }
    }
}

impl Iterator for Samples<'_> {
    type Item = Input;

    fn next(&mut self) -> Option<Input> {
        let mut input = Input::default();
        self.next_into(&mut input);
        Some(input)
    }
}

impl Samples<'_> {
    /// Makes an empty input, or the last one, into the next.
    pub(super) fn next_into(&mut self, input: &mut Input) {
        if self.drawn.is_multiple_of(LANES) {
            self.batch.fill(self.tree, &self.plan, self.random.bits());
        }
        let lane = self.drawn * LANE_STRIDE % LANES;
        self.drawn += 1;
        if input.variables.len() > self.plan.variables().len() {
            input.variables.clear();
        }
        input
            .variables
            .extend(self.batch.lane(self.tree, &self.plan, lane));
        input.seed = Some(self.random.bits());
        for &id in &self.symbols {
            // Memory could put a value outside the range into a variable that is only pointed at.
            if let (Some((low, high)), Shape::Scalar(_)) =
                (self.tree[id].range, &self.tree[id].shape)
            {
                input
                    .variables
                    .entry(id)
                    .or_insert_with(|| self.random.pick(&[low, high]));
            }
        }
        self.place(input);
        set_frame_bases(self.tree, &self.symbols, input, self.random.under(16));
        self.aim_pointers(input);
    }
}

fn is_frame_base(tree: &Tree, symbols: &[SymbolId], id: SymbolId) -> bool {
    symbols
        .iter()
        .any(|&other| tree[other].frame.is_some_and(|slot| slot.base == id))
}

/// Puts frames three quarters up the address space, clear of the other variables.
pub(super) fn set_frame_bases(tree: &Tree, symbols: &[SymbolId], input: &mut Input, variant: u64) {
    let pointer = tree.machine().pointer;
    let address = pointer.top_bit() / 2 * 3 + variant * 2;
    for slot in symbols.iter().filter_map(|&id| tree[id].frame) {
        input
            .variables
            .insert(slot.base, Value::from_bits(pointer, address));
    }
}
