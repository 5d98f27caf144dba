mod cases;
mod errors;
mod files;
mod robustness;

use exprove_matlab::{Options, optimize};

fn optimized(source: impl AsRef<[u8]>) -> Vec<u8> {
    optimize(source.as_ref(), &Options::new())
        .unwrap()
        .bytes()
        .to_vec()
}
