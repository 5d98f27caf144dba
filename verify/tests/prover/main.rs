//! Tests of the SMT encoding, the proof methods and the commands that prove.

#[test]
fn the_loaded_solver_is_recent() {
    exprove::smt::require_recent().unwrap();
}
