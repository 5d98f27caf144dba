//! The four kinds of division, in terms of fewer.

use super::term::{Head, Rounding, Term};

type Pair<'t> = (Term<'t>, Term<'t>);

/// Leaves only the divisions that SMT-LIB has: unsigned ones, and those that round toward zero.
pub fn in_truncating(term: Term<'_>) -> Term<'_> {
    replace_divisions(term, |rounding, a, b| {
        let (quotient, remainder) = a.divided(Rounding::TowardZero, b);
        let one = a.like(1);
        let (adjusts, step, change) = match rounding {
            Rounding::Unsigned | Rounding::TowardZero => return None,
            Rounding::Down => {
                let signs_differ = remainder.is_negative() ^ b.is_negative();
                (!remainder.is_zero() & signs_differ, one, b)
            }
            Rounding::Euclidean => {
                let step = one.negated_if(b.is_negative());
                (remainder.is_negative(), step, b.abs())
            }
        };
        let adjusts = adjusts & !b.is_zero();
        Some((
            adjusts.ite(quotient - step, quotient),
            adjusts.ite(remainder + change, remainder),
        ))
    })
}

/// Leaves only unsigned divisions. This is how SMT-LIB defines the signed ones.
pub fn in_magnitudes(term: Term<'_>) -> Term<'_> {
    replace_divisions(in_truncating(term), |rounding, a, b| {
        (rounding == Rounding::TowardZero).then(|| {
            let (quotient, remainder) = a.abs().divided(Rounding::Unsigned, b.abs());
            (
                quotient.negated_if(a.is_negative() ^ b.is_negative()),
                remainder.negated_if(a.is_negative()),
            )
        })
    })
}

fn replace_divisions<'t>(
    term: Term<'t>,
    divide: impl Fn(Rounding, Term<'t>, Term<'t>) -> Option<Pair<'t>>,
) -> Term<'t> {
    term.rewrite(|term, arguments| match term.head() {
        Head::Quotient(rounding) => Some(divide(rounding, arguments[0], arguments[1])?.0),
        Head::Remainder(rounding) => Some(divide(rounding, arguments[0], arguments[1])?.1),
        _ => None,
    })
}
