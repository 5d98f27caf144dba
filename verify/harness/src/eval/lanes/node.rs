//! Picks the kernels for one node.

use exprove_optimizer::internals::{Binary, Type, Unary};

use super::column::{Column, LANES, Line, map1, map3, view, view_mut};
use super::floats::{self, Real, with_real};
use super::integers::Format;
use super::status::Raised;
use super::word::{truth, with_word};

/// A column that has been computed, with its type.
#[derive(Clone, Copy)]
pub(super) struct Operand<'a> {
    pub ty: Type,
    pub lines: &'a [Line],
}

#[inline]
pub(super) fn unary(
    op: Unary,
    ty: Type,
    out: &mut [Line],
    a: Operand<'_>,
    raised: &mut Raised<'_>,
) {
    check_finite(a, raised);
    match op {
        Unary::Cast => cast(ty, out, a, raised),
        Unary::Bitcast if a.ty.is_float() => {
            with_real!(a.ty, F => floats::bitcast::<F>(ty, out, view(a.lines), raised));
        }
        Unary::Bitcast => {
            let size = ty.size() as usize;
            out[..size].copy_from_slice(&a.lines[..size]);
        }
        _ if ty.is_float() => {
            with_real!(ty, F => floats::unary::<F>(op, view_mut(out), view(a.lines)));
        }
        _ => with_word!(ty, T => {
            Format::<T>::of(ty).unary(op, view_mut(out), view(a.lines), raised)
        }),
    }
    check_finite(Operand { ty, lines: out }, raised);
}

#[inline]
pub(super) fn binary(
    op: Binary,
    out: &mut [Line],
    (a, b): (Operand<'_>, Operand<'_>),
    raised: &mut Raised<'_>,
) {
    let ty = a.ty;
    if ty.is_float() {
        with_real!(ty, F => floats::binary::<F>(op, out, (a.lines, b.lines), raised));
        let ty = op.result(ty);
        check_finite(Operand { ty, lines: out }, raised);
    } else if op.takes_count() {
        let counts = with_word!(b.ty, T => {
            Format::<T>::of(b.ty).counts(op, ty.width(), view(b.lines), raised)
        });
        with_word!(ty, T => {
            Format::<T>::of(ty).shift(op, view_mut(out), (view(a.lines), &counts), raised)
        });
    } else {
        with_word!(ty, T => Format::<T>::of(ty).binary(op, out, (a.lines, b.lines), raised));
    }
}

#[inline]
pub(super) fn select(
    out: &mut [Line],
    conditions: &Column<u8>,
    (a, b): (Operand<'_>, Operand<'_>),
) {
    with_word!(a.ty, T => choose::<T>(view_mut(out), conditions, view(a.lines), view(b.lines)));
}

#[inline]
pub(super) fn choose<T: Copy>(
    out: &mut Column<T>,
    conditions: &Column<u8>,
    a: &Column<T>,
    b: &Column<T>,
) {
    map3(out, conditions, a, b, |condition, a, b| {
        std::hint::select_unpredictable(condition != 0, a, b)
    });
}

#[inline]
pub(super) fn check_finite(a: Operand<'_>, raised: &mut Raised<'_>) {
    if a.ty.is_float() {
        with_real!(a.ty, F => floats::check_finite::<F>(view(a.lines), raised));
    }
}

/// Integers go through 64 bits, so that the kernels do not grow as the square of the types.
fn cast(to: Type, out: &mut [Line], a: Operand<'_>, raised: &mut Raised<'_>) {
    let from = a.ty;
    if to.is_bool() && from.is_float() {
        return with_real!(from, F => map1(view_mut(out), view::<F>(a.lines), |a| truth(a != 0.0)));
    }
    if to.is_bool() {
        return with_word!(from, T => map1(view_mut(out), view::<T>(a.lines), |a| truth(a != 0)));
    }
    if to.is_float() && from.is_float() {
        return with_real!(from, F => with_real!(to, G => resize::<F, G>(out, a.lines)));
    }
    let mut scratch = [Line([0; LANES]); 8];
    let numbers = view_mut::<u64>(&mut scratch);
    if from.is_float() {
        with_real!(from, F => floats::to_integers::<F>(to, numbers, view(a.lines), raised));
    } else {
        with_word!(from, T => Format::<T>::of(from).widen(numbers, view(a.lines)));
    }
    if to.is_float() {
        with_real!(to, F => floats::from_integers::<F>(from, view_mut(out), numbers));
    } else {
        with_word!(to, T => Format::<T>::of(to).narrow(view_mut(out), numbers));
    }
}

fn resize<From: Real, To: Real>(out: &mut [Line], a: &[Line]) {
    map1(view_mut(out), view::<From>(a), |a| To::of_double(a.into()));
}
