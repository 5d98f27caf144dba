//! Columns of lanes, and the few loops that run over them.
//!
//! Every kernel is a closure that one of these loops takes, so each is compiled for each
//! instruction set, and the best one is chosen when it runs.

use bytemuck::{Pod, Zeroable};
use multiversion::multiversion;

pub const LANES: usize = 64;

pub(super) type Column<T> = [T; LANES];

/// A cache line. A column takes as many lines as its lanes have bytes.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Line(pub Column<u8>);

// SAFETY: a line is 64 plain bytes, and its alignment adds no padding.
unsafe impl Zeroable for Line {}
// SAFETY: as above.
unsafe impl Pod for Line {}

/// The column that starts at the first of these lines.
#[inline]
pub(super) fn view<T: Pod>(lines: &[Line]) -> &Column<T> {
    bytemuck::from_bytes(bytemuck::cast_slice(&lines[..size_of::<T>()]))
}

#[inline]
pub(super) fn view_mut<T: Pod>(lines: &mut [Line]) -> &mut Column<T> {
    bytemuck::from_bytes_mut(bytemuck::cast_slice_mut(&mut lines[..size_of::<T>()]))
}

/// Sets each lane of `out` from its old value and the same lane of three columns.
#[multiversion(targets(
    "x86_64+avx512f+avx512bw+avx512cd+avx512dq+avx512vl",
    "x86_64+avx2+bmi2+lzcnt+popcnt"
))]
#[inline]
fn each_lane<O: Copy, A: Copy, B: Copy, C: Copy>(
    out: &mut Column<O>,
    a: &Column<A>,
    b: &Column<B>,
    c: &Column<C>,
    kernel: impl Fn(O, A, B, C) -> O,
) {
    for lane in 0..LANES {
        out[lane] = kernel(out[lane], a[lane], b[lane], c[lane]);
    }
}

const NOTHING: &Column<()> = &[(); LANES];

#[inline]
pub(super) fn fill<O: Copy>(out: &mut Column<O>, value: O) {
    each_lane(out, NOTHING, NOTHING, NOTHING, move |_, _, _, _| value);
}

#[inline]
pub(crate) fn map1<O: Copy, A: Copy>(out: &mut Column<O>, a: &Column<A>, kernel: impl Fn(A) -> O) {
    each_lane(out, a, NOTHING, NOTHING, move |_, a, _, _| kernel(a));
}

#[inline]
pub(super) fn map2<O: Copy, A: Copy, B: Copy>(
    out: &mut Column<O>,
    a: &Column<A>,
    b: &Column<B>,
    kernel: impl Fn(A, B) -> O,
) {
    each_lane(out, a, b, NOTHING, move |_, a, b, _| kernel(a, b));
}

#[inline]
pub(super) fn map3<O: Copy, A: Copy, B: Copy, C: Copy>(
    out: &mut Column<O>,
    a: &Column<A>,
    b: &Column<B>,
    c: &Column<C>,
    kernel: impl Fn(A, B, C) -> O,
) {
    each_lane(out, a, b, c, move |_, a, b, c| kernel(a, b, c));
}

/// As [`map2`], with the old value first.
#[inline]
pub(super) fn update<O: Copy, A: Copy, B: Copy>(
    out: &mut Column<O>,
    a: &Column<A>,
    b: &Column<B>,
    kernel: impl Fn(O, A, B) -> O,
) {
    each_lane(out, a, b, NOTHING, move |old, a, b, _| kernel(old, a, b));
}

/// One bit a lane: bit number `bit` of its byte.
#[inline]
pub(super) fn gather_bit(column: &Column<u8>, bit: u32) -> u64 {
    let (words, _) = column.as_chunks::<8>();
    words.iter().rfold(0, |mask, &word| {
        let bits = u64::from_le_bytes(word) >> bit & 0x0101_0101_0101_0101;
        mask << 8 | bits.wrapping_mul(0x0102_0408_1020_4080) >> 56
    })
}
