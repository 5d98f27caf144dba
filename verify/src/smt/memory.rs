//! Loads and stores on one little-endian array of bytes.

use super::term::{Head, Sort, Term};

impl<'t> Term<'t> {
    pub fn byte_at(self, address: Term<'t>) -> Term<'t> {
        self.terms
            .make(Head::Select, Sort::Bits(8), &[self, address])
    }

    pub fn load(self, address: Term<'t>, size: u64) -> Term<'t> {
        let higher = (1..size).map(|offset| self.byte_at(address + address.like(offset.into())));
        higher.fold(self.byte_at(address), |low, byte| byte.concat(low))
    }

    /// `bits` is a whole number of bytes.
    pub fn store(self, address: Term<'t>, bits: Term<'t>) -> Term<'t> {
        (0..bits.width() / 8).fold(self, |memory, offset| {
            let at = address + address.like(offset.into());
            let arguments = [memory, at, bits.extract(offset * 8, 8)];
            self.terms.make(Head::Store, self.sort(), &arguments)
        })
    }
}
