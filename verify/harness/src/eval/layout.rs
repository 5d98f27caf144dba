//! Where variables lie in memory, and which inputs are possible at all.

use exprove_optimizer::internals::{Symbol, SymbolId, Tree, Value};
use smallvec::SmallVec;

use super::World;
use super::world::default_value;

const FIRST_FREE_ADDRESS: u64 = 0x1000;
const ALIGNMENT: u64 = 8;

/// The addresses of the variables in memory.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// Each variable with its address and size, in the order of the ids.
    spans: SmallVec<[(SymbolId, u64, u64); 4]>,
}

impl Layout {
    /// Places those of `symbols` that are in memory: where the world says, or else where is room.
    pub fn new(tree: &Tree, symbols: &[SymbolId], world: &dyn World) -> Layout {
        let pointer = tree.machine().pointer;
        let mut spans: SmallVec<[_; 4]> = SmallVec::new();
        let mut homeless: SmallVec<[_; 4]> = SmallVec::new();
        for &id in symbols.iter().filter(|&&id| tree[id].in_memory()) {
            let in_frame = tree[id].frame.map(|slot| {
                let base = world.variable(slot.base);
                let base = base.unwrap_or_else(|| default_value(&tree[slot.base], pointer));
                base.bits().wrapping_add_signed(slot.offset)
            });
            let size = tree[id].shape.size(pointer);
            match in_frame.or_else(|| world.address(id)) {
                Some(address) => spans.push((id, address & pointer.mask(), size)),
                None => homeless.push((id, size)),
            }
        }
        if homeless.is_empty() {
            spans.sort_unstable();
            return Layout { spans };
        }
        spans.sort_unstable_by_key(|span| span.1);
        let (given, mut passed) = (spans.len(), 0);
        let total = homeless
            .iter()
            .fold(0, |sum: u64, &(_, size)| sum.saturating_add(size));
        let cramped = total > pointer.mask() / 2;
        let mut free = if cramped {
            ALIGNMENT
        } else {
            FIRST_FREE_ADDRESS
        };
        for (id, size) in homeless {
            while passed < given && spans[passed].1 < free.saturating_add(size) {
                free = free.max(end_of(spans[passed].1, spans[passed].2));
                passed += 1;
            }
            spans.push((id, free & pointer.mask(), size));
            free = end_of(free, size);
        }
        spans.sort_unstable();
        Layout { spans }
    }

    /// Zero for a variable that was not placed.
    pub fn address(&self, variable: SymbolId) -> u64 {
        let found = self.spans.binary_search_by_key(&variable, |span| span.0);
        found.map_or(0, |position| self.spans[position].1)
    }

    /// Each variable with its address and size.
    pub fn spans(&self) -> impl Iterator<Item = (SymbolId, u64, u64)> {
        self.spans.iter().copied()
    }

    /// Whether no variable overlaps another, wraps round or sits at address 0.
    pub fn is_possible(&self, tree: &Tree) -> bool {
        let mut spans = self.spans.clone();
        spans.sort_unstable_by_key(|span| span.1);
        let mut free = 1;
        for (_, address, size) in spans {
            if u128::from(address) < free {
                return false;
            }
            free = u128::from(address) + u128::from(size);
        }
        free <= 1 << tree.machine().pointer.width()
    }
}

fn end_of(address: u64, size: u64) -> u64 {
    address.saturating_add(size).saturating_add(ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT
}

/// Whether a variable may start with this value.
#[inline]
pub fn in_range(symbol: &Symbol, value: Value) -> bool {
    (symbol.range).is_none_or(|(low, high)| low.ends_range_at(value) && value.ends_range_at(high))
}
