//! Names for addresses: `x`, `a[1][2]`, `*p`, `p[3]`.

use std::ops::RangeInclusive;

use exprove_optimizer::internals::{Shape, SymbolId, Tree, Type, Value};

use super::{Input, Layout};

/// The elements that are named after a pointer. Further off, the nearness is taken for chance.
const REACH: RangeInclusive<i64> = -16..=255;

/// How the bytes that have no better name are written, before their address.
pub(super) const RAW: &str = "bytes at ";

/// A scalar in memory.
pub(super) struct Place {
    pub name: String,
    pub address: u64,
    pub ty: Type,
}

/// The names that one input gives to memory. A pointer stands for its first value.
pub(super) struct Places<'a> {
    tree: &'a Tree,
    input: &'a Input,
    layout: Layout,
}

impl<'a> Places<'a> {
    pub fn new(tree: &'a Tree, input: &'a Input) -> Places<'a> {
        let placed: Vec<SymbolId> = input.addresses.keys().copied().collect();
        let layout = Layout::new(tree, &placed, input);
        Places {
            tree,
            input,
            layout,
        }
    }

    /// Names and values for `bytes`, which are sorted by address. A scalar is shown whole if
    /// `value_of` knows it, and the rest in hexadecimal.
    pub fn describe(
        &self,
        bytes: &[(u64, u8)],
        mut value_of: impl FnMut(&Place) -> Option<Value>,
    ) -> Vec<(String, String)> {
        let mut pairs: Vec<(String, String)> = Vec::new();
        let mut shown: Option<Place> = None;
        let mut end_of_run = None;
        for &(address, byte) in bytes {
            let covers = |place: &Place| address.wrapping_sub(place.address) < place.ty.size();
            if shown.as_ref().is_some_and(covers) {
                continue;
            }
            let place = self.at(address);
            if let Some((value, place)) = place.and_then(|place| Some((value_of(&place)?, place))) {
                pairs.push((place.name.clone(), value.to_string()));
                (shown, end_of_run) = (Some(place), None);
                continue;
            }
            match pairs.last_mut().filter(|_| end_of_run == Some(address)) {
                Some((_, run)) => run.push_str(&format!(" {byte:02x}")),
                None => pairs.push((format!("{RAW}{address}"), format!("{byte:02x}"))),
            }
            end_of_run = address.checked_add(1);
        }
        pairs
    }

    /// The scalar that `base` and `indices` name.
    pub fn locate(&self, base: SymbolId, indices: &[i64]) -> Result<(u64, Type), String> {
        let pointer = self.tree.machine().pointer;
        let symbol = &self.tree[base];
        let (name, mut shape) = (&symbol.name, &symbol.shape);
        let mut address = self.layout.address(base);
        if let (Some(pointee), &[index]) = (shape.pointee(), indices) {
            let start = self
                .input
                .variables
                .get(&base)
                .map_or(0, |value| value.bits());
            address = start.wrapping_add(pointee.size(pointer).wrapping_mul(index as u64));
            shape = pointee;
        } else if !symbol.in_memory() {
            return Err(format!(
                "`{name}` is declared as {shape}, and is not in memory"
            ));
        } else {
            for &index in indices {
                let Shape::Array(element, length) = shape else {
                    return Err(format!("too many indices for {}", symbol.shape));
                };
                if u64::try_from(index).map_or(true, |index| index >= *length) {
                    return Err(format!("index {index} is outside {}", symbol.shape));
                }
                address = address.wrapping_add(element.size(pointer).wrapping_mul(index as u64));
                shape = element;
            }
        }
        if matches!(shape, Shape::Array(..)) {
            return Err(format!("too few indices for {}", symbol.shape));
        }
        Ok((address & pointer.mask(), shape.node_type(pointer)))
    }

    /// The scalar that holds this byte.
    fn at(&self, address: u64) -> Option<Place> {
        let mut spans = self.layout.spans();
        match spans.find(|&(_, start, size)| address.wrapping_sub(start) < size) {
            Some((variable, start, _)) => Some(self.within(variable, start, address)),
            None => self.near_a_pointer(address),
        }
    }

    fn within(&self, variable: SymbolId, mut start: u64, address: u64) -> Place {
        let pointer = self.tree.machine().pointer;
        let mut name = self.tree[variable].name.to_string();
        let mut shape = &self.tree[variable].shape;
        while let Shape::Array(element, _) = shape {
            let size = element.size(pointer);
            let index = address.wrapping_sub(start) / size;
            name += &format!("[{index}]");
            start = start.wrapping_add(index * size);
            shape = element;
        }
        Place {
            name,
            address: start,
            ty: shape.node_type(pointer),
        }
    }

    fn near_a_pointer(&self, address: u64) -> Option<Place> {
        let pointer = self.tree.machine().pointer;
        let candidates = self.input.variables.iter().filter_map(|(&id, value)| {
            let pointee = self.tree[id].shape.pointee()?;
            let ty = pointee.node_type(pointer);
            let distance = Value::from_bits(pointer, address.wrapping_sub(value.bits()));
            let index = distance.signed_bits().div_euclid(ty.size() as i64);
            let (start, _) = self.locate(id, &[index]).ok()?;
            // One that wraps round, or runs into a variable, would be shown twice.
            let last = start
                .checked_add(ty.size() - 1)
                .filter(|&last| last <= pointer.mask())?;
            let mut spans = self.layout.spans();
            let is_clear = spans.all(|(_, at, size)| last < at || at.saturating_add(size) <= start);
            (REACH.contains(&index) && is_clear).then_some((id, index, start, ty))
        });
        let (id, index, address, ty) = candidates.min_by_key(|found| found.1.unsigned_abs())?;
        let name = match (&self.tree[id].name, index) {
            (name, 0) => format!("*{name}"),
            (name, _) => format!("{name}[{index}]"),
        };
        Some(Place { name, address, ty })
    }
}
