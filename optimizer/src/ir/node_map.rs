//! Maps from nodes, for walks that must cost in proportion to an expression and not to its arena.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use super::NodeId;

pub type NodeMap<T> = HashMap<NodeId, T, BuildHasherDefault<NearbyHasher>>;

/// Keeps neighbouring ids in neighbouring buckets. A walk visits them together, and in a large tree
/// a hash that scattered them would miss the cache at every node.
#[derive(Clone, Copy, Debug, Default)]
pub struct NearbyHasher(u64);

impl Hasher for NearbyHasher {
    fn write(&mut self, _: &[u8]) {
        unreachable!("an id hashes as one `u32`");
    }

    #[inline]
    fn write_u32(&mut self, id: u32) {
        const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
        let (block, within) = (u64::from(id >> 5), u64::from(id & 31));
        // The table takes its bucket from the low bits, and tells keys apart by the top seven.
        let bucket = (block.wrapping_mul(ODD) >> 24) + within;
        self.0 = bucket | (u64::from(id).wrapping_mul(ODD) & 0x7f << 57);
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}
