//! One flat array of bytes, read from the world as it is needed.

use std::mem::{replace, take};

use exprove_optimizer::internals::{Type, U256, Value};
use rustc_hash::FxHashMap;

use super::World;

/// Bytes are kept in groups of this many, so that an access looks up one or two.
const GROUP: u64 = 8;

#[derive(Clone, Copy, Default)]
struct Cell {
    /// One more than the number of impure calls that had been made when `byte` was last known to be
    /// right. Zero if it never was.
    known_until: u32,
    byte: u8,
    /// Whether it was written since the last impure call.
    is_overwritten: bool,
}

/// Little-endian, and wrapping at the pointer's width. Every address is valid.
#[derive(Clone)]
pub struct Memory<'a> {
    world: &'a dyn World,
    address_mask: u64,
    calls: u32,
    /// By the address, divided by [`GROUP`].
    groups: FxHashMap<u64, [Cell; GROUP as usize]>,
    /// Each byte that was written since the last impure call, and what it held before.
    overwritten: Vec<(u64, u8)>,
}

impl<'a> Memory<'a> {
    pub fn new(world: &'a dyn World, pointer: Type) -> Memory<'a> {
        Memory {
            world,
            address_mask: pointer.mask(),
            calls: 0,
            groups: FxHashMap::default(),
            overwritten: Vec::new(),
        }
    }

    pub fn load(&mut self, address: u64, ty: Type) -> Value {
        let (world, calls, mut bytes) = (self.world, self.calls, [0; 32]);
        self.visit(address, ty, |offset, at, cell| {
            bytes[offset] = cell.read(world, calls, at)
        });
        Value::from_wide(ty, U256::from_le_bytes(bytes))
    }

    pub fn store(&mut self, address: u64, value: Value) {
        let (world, calls, bytes) = (self.world, self.calls, value.wide_bits().to_le_bytes());
        let mut overwritten = take(&mut self.overwritten);
        overwritten.reserve(2 * GROUP as usize);
        self.visit(address, value.ty(), |offset, at, cell| {
            let old = cell.read(world, calls, at);
            if !replace(&mut cell.is_overwritten, true) {
                overwritten.push((at, old));
            }
            cell.byte = bytes[offset];
        });
        self.overwritten = overwritten;
    }

    /// Puts a value in place as if it had been there all along, so that it is no effect.
    pub fn preset(&mut self, address: u64, value: Value) {
        let (known_until, bytes) = (self.calls + 1, value.wide_bits().to_le_bytes());
        self.visit(address, value.ty(), |offset, _, cell| {
            (cell.byte, cell.known_until) = (bytes[offset], known_until);
        });
    }

    /// The bytes that differ from what the last impure call, or the start, left; by address.
    pub fn changes(&self) -> Vec<(u64, u8)> {
        let mut changes = self.overwritten.clone();
        changes.retain_mut(|(at, byte)| {
            let new = self.groups[&(*at / GROUP)][(*at % GROUP) as usize].byte;
            replace(byte, new) != new
        });
        changes.sort_unstable();
        changes
    }

    /// Hands memory to an impure call, and gives the changes that the call sees.
    pub(super) fn pass_to_call(&mut self) -> Vec<(u64, u8)> {
        let changes = self.changes();
        for (at, _) in self.overwritten.drain(..) {
            let group = self.groups.entry(at / GROUP).or_default();
            group[(at % GROUP) as usize].is_overwritten = false;
        }
        self.calls += 1;
        changes
    }

    /// Gives `visit` each byte of a value: its offset, its address and its cell.
    #[inline]
    fn visit(&mut self, address: u64, ty: Type, mut visit: impl FnMut(usize, u64, &mut Cell)) {
        let (mut offset, size) = (0, ty.size() as usize);
        while offset < size {
            let first = address.wrapping_add(offset as u64) & self.address_mask;
            let group = self.groups.entry(first / GROUP).or_default();
            let cells = group[(first % GROUP) as usize..]
                .iter_mut()
                .take(size - offset);
            for (step, cell) in (0..).zip(cells) {
                visit(offset, first + step, cell);
                offset += 1;
            }
        }
    }
}

impl Cell {
    /// Asks the world what the calls since have done to it.
    #[inline]
    fn read(&mut self, world: &dyn World, calls: u32, address: u64) -> u8 {
        let mut unseen_calls = (self.known_until..calls + 1).rev();
        let latest = unseen_calls.find_map(|calls| world.byte(calls as usize, address));
        (self.byte, self.known_until) = (latest.unwrap_or(self.byte), calls + 1);
        self.byte
    }
}
