//! egg's s-expression patterns.

/// As many as a side of a rule may have.
const MAX_NODES: usize = 1000;

/// A node of a list in which operands come before their users.
#[derive(Clone, Debug)]
pub struct Form<'s> {
    pub head: &'s str,
    pub operands: Vec<usize>,
}

/// Appends a pattern's nodes, and gives the index of its root.
pub fn read<'s>(text: &'s str, forms: &mut Vec<Form<'s>>) -> Result<usize, String> {
    let malformed = || format!("`{}` is not one well-formed s-expression", text.trim());
    let start = forms.len();
    let mut open: Vec<Form<'s>> = Vec::new();
    let mut tokens = tokens(text);
    while let Some(token) = tokens.next() {
        let leaf = |head| Form {
            head,
            operands: Vec::new(),
        };
        match token {
            "(" => {
                let head = tokens.next().filter(|head| !matches!(*head, "(" | ")"));
                open.push(leaf(head.ok_or_else(malformed)?));
                continue;
            }
            ")" => forms.push(open.pop().ok_or_else(malformed)?),
            _ => forms.push(leaf(token)),
        }
        if forms.len() - start > MAX_NODES {
            return Err(format!("a side has more than {MAX_NODES} nodes"));
        }
        let done = forms.len() - 1;
        match open.last_mut() {
            Some(user) => user.operands.push(done),
            None => return tokens.next().map_or(Ok(done), |_| Err(malformed())),
        }
    }
    Err(malformed())
}

fn tokens(text: &str) -> impl Iterator<Item = &str> {
    let pieces = text
        .split_whitespace()
        .flat_map(|word| word.split_inclusive(['(', ')']));
    let split = pieces.flat_map(|piece| {
        let (atom, bracket) = piece.split_at(piece.trim_end_matches(['(', ')']).len());
        [atom, bracket]
    });
    split.filter(|token| !token.is_empty())
}
