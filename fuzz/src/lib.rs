//! What several fuzz targets check.

use exprove_optimizer::internals::{Declarations, NodeId, Tree, parse_expression, print};

/// Panics unless the printed expression parses back to the same tree.
pub fn assert_round_trip(tree: &Tree, root: NodeId) {
    let text = print(tree, root);
    let declarations = Declarations {
        machine: tree.machine(),
        default_type: tree.literal_type,
        symbols: tree.symbols().to_vec(),
    };
    let context = || format!("`{text}` over {:?}", declarations.symbols);
    let parsed = parse_expression(&text, &declarations);
    let parsed = parsed.unwrap_or_else(|error| panic!("{}\n{error}", context()));
    let (mut both, parsed_root) = parsed.into_parts();
    let root = both.copy_from(tree, root);
    assert!(both.same(root, parsed_root), "{}", context());
}
