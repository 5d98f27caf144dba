//! Applies the pass's result to the text. Bytes outside the edited spans are copied as they are.

use crate::{
    flow::{Assignment, Description},
    syntax::{Span, is_blank, line_start},
};
use exprove_optimizer::temporaries::{Elimination, StatementId};

/// Replacements of disjoint spans, gathered from all the functions of a file.
pub(crate) struct Editor<'t> {
    text: &'t [u8],
    /// `None` drops a statement.
    edits: Vec<(Span, Option<Vec<u8>>)>,
}

impl<'t> Editor<'t> {
    pub fn new(text: &'t [u8]) -> Self {
        Self {
            text,
            edits: Vec::new(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.edits.is_empty()
    }

    pub fn add(&mut self, function: &Description, result: &Elimination) {
        let trees = Trees {
            text: self.text,
            function,
            result,
        };
        let mut moved = vec![false; function.uses.len()];
        for assignment in function
            .assignments
            .iter()
            .filter(|a| result.is_dropped(a.id))
        {
            moved[assignment.uses.clone()].fill(true);
            // In `if (c) t = 1; -x`, something must still end the condition.
            let filler = (!assignment.statement.separated).then(|| b";".to_vec());
            self.edits.push((assignment.statement.span, filler));
        }
        for (index, site) in function
            .uses
            .iter()
            .enumerate()
            .filter(|(index, _)| !moved[*index])
        {
            let mut replacement = Vec::new();
            if trees.write_substitute(index, &mut replacement) {
                self.edits.push((site.span, Some(replacement)));
            }
        }
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.edits.sort_unstable_by_key(|(span, _)| span.start());
        let mut out = Vec::with_capacity(self.text.len());
        let mut done = 0;
        for (span, replacement) in &self.edits {
            out.extend_from_slice(&self.text[done..span.start()]);
            done = span.end();
            match replacement {
                Some(replacement) => out.extend_from_slice(replacement),
                None => done += tidy_after_drop(&mut out, &self.text[done..]),
            }
        }
        out.extend_from_slice(&self.text[done..]);
        out
    }
}

/// Takes away the blanks that a dropped statement leaves, and its line if that is now empty.
/// Returns how much of `rest` to skip.
fn tidy_after_drop(out: &mut Vec<u8>, rest: &[u8]) -> usize {
    let blanks = rest.iter().take_while(|&&byte| is_blank(byte)).count();
    let ending = match &rest[blanks..] {
        [b'\r', b'\n', ..] => 2,
        [b'\r' | b'\n', ..] => 1,
        [] => 0,
        // Alone on its line, this comment would open or close a block.
        [b'%' | b'#', b'{' | b'}', ..] => {
            out.push(b';');
            return 0;
        }
        _ => return blanks,
    };
    match line_start(out, out.len()) {
        Some(start) => {
            out.truncate(start);
            blanks + ending
        }
        None => {
            while out.pop_if(|byte| is_blank(*byte)).is_some() {}
            blanks
        }
    }
}

/// Writes out rebuilt expressions. The pass bounds their height, and so this recursion.
struct Trees<'a> {
    text: &'a [u8],
    function: &'a Description<'a>,
    result: &'a Elimination,
}

impl Trees<'_> {
    fn assignment(&self, id: StatementId) -> &Assignment<'_> {
        let assignments = &self.function.assignments;
        &assignments[assignments.partition_point(|assignment| assignment.id < id)]
    }

    /// The assignment whose text replaces a use, at the far end of any chain of copies.
    fn source(&self, use_index: usize) -> Option<&Assignment<'_>> {
        let uses = &self.function.uses;
        let mut source = self.assignment(self.result.substitute(uses[use_index].id)?);
        while let [only] = &uses[source.uses.clone()]
            && only.span == source.value
            && let Some(next) = self.result.substitute(only.id)
        {
            source = self.assignment(next);
        }
        Some(source)
    }

    /// Writes what replaces a use, if anything does.
    fn write_substitute(&self, use_index: usize, out: &mut Vec<u8>) -> bool {
        let Some(source) = self.source(use_index) else {
            return false;
        };
        let site = &self.function.uses[use_index];
        let (start, wrap) = (out.len(), site.wrapped.intersects(source.form));
        out.extend(wrap.then_some(b'('));
        let mut done = source.value.start();
        for inner in source.uses.clone() {
            let span = self.function.uses[inner].span;
            out.extend_from_slice(&self.text[done..span.start()]);
            done = if self.write_substitute(inner, out) {
                span.end()
            } else {
                span.start()
            };
        }
        out.extend_from_slice(&self.text[done..source.value.end()]);
        out.extend(wrap.then_some(b')'));
        // Keep `a-` and `-b` from fusing into a decrement, and `3` from taking a dot of `...`.
        let before = self.text[..site.span.start()].last();
        if matches!(before, Some(b'+' | b'-')) && matches!(out[start], b'+' | b'-') {
            out.insert(start, b' ');
        }
        out.extend(
            self.text[site.span.end()..]
                .starts_with(b"...")
                .then_some(b' '),
        );
        true
    }
}
