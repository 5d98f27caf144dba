//! Runs exprove, egg and Cranelift on the same trees, and prints CPU times and result sizes.
//!
//! With `--misses`, it lists what the peers still simplify in exprove's results.

mod contender;
mod cranelift;
mod egraph;
mod misses;
mod trees;

use std::process::ExitCode;
use std::time::Duration;

use exprove_optimizer::{Expr, Optimizer, RuleSet, Semantics};

use contender::{Contender, Exprove};
use cranelift::Cranelift;
use egraph::Egg;
use trees::Mix;

const TREES: usize = 2000;
const NODES: usize = 31;
/// The contenders take turns, and each keeps its best time, so that a busy moment hurts neither.
const ROUNDS: usize = 9;

fn main() -> Result<ExitCode, Box<dyn std::error::Error>> {
    let rules = RuleSet::parse("shared.rules", include_str!("../shared.rules"))?;
    let mut engine =
        Exprove::new(Optimizer::without_builtin(Semantics::WRAP)?.trust_rules(&rules)?);
    let mut whole = Exprove::new(Optimizer::new(Semantics::WRAP)?);
    let (mut egg, mut cranelift) = (Egg::new(&rules)?, Cranelift::new()?);
    let workloads = Mix::ALL.map(|mix| (mix, trees::generate(mix, TREES, NODES)));

    match std::env::args().nth(1).as_deref() {
        None => {}
        Some("--misses") => {
            let all: Vec<Expr> = workloads
                .into_iter()
                .flat_map(|workload| workload.1)
                .collect();
            misses::print(
                "egg shrinks the rule engine's result",
                &mut engine,
                &mut egg,
                &all,
            );
            misses::print(
                "egg shrinks the optimizer's result",
                &mut whole,
                &mut egg,
                &all,
            );
            misses::print(
                "Cranelift shrinks the optimizer's result",
                &mut whole,
                &mut cranelift,
                &all,
            );
            return Ok(ExitCode::SUCCESS);
        }
        Some(other) => {
            return Err(format!("unknown argument `{other}`: the only one is --misses").into());
        }
    }

    println!(
        "{TREES} trees of {NODES} nodes a row; times in CPU microseconds a tree, sizes in nodes\n"
    );
    println!(
        "| Trees | exprove | Peer | Time | Peer's | Ratio | Target | Size | Peer's | Smaller | Larger |"
    );
    println!("|---|---|---|---|---|---|---|---|---|---|---|");
    let mut meets_targets = true;
    for (mix, trees) in &workloads {
        meets_targets &= race(
            &format!("{mix} | rule engine | egg"),
            &mut engine,
            &mut egg,
            trees,
            25.0,
        );
        meets_targets &= race(
            &format!("{mix} | optimizer | Cranelift"),
            &mut whole,
            &mut cranelift,
            trees,
            8.0,
        );
    }
    Ok(if meets_targets {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}

/// Prints one row, and says whether exprove is `target` times as fast, with results no larger.
fn race(
    label: &str,
    ours: &mut impl Contender,
    peer: &mut impl Contender,
    trees: &[Expr],
    target: f64,
) -> bool {
    let mut times = [Duration::MAX; 2];
    let mut sizes = [Vec::new(), Vec::new()];
    for _ in 0..ROUNDS {
        for (side, (time, measured)) in [ours.measure(trees), peer.measure(trees)]
            .into_iter()
            .enumerate()
        {
            times[side] = times[side].min(time);
            sizes[side] = measured;
        }
    }
    let count = trees.len() as f64;
    let [time, peer_time] = times.map(|time| time.as_secs_f64() * 1e6 / count);
    let [size, peer_size] = sizes
        .each_ref()
        .map(|sizes| sizes.iter().sum::<usize>() as f64 / count);
    let share = |wins: fn(&usize, &usize) -> bool| {
        100.0
            * sizes[0]
                .iter()
                .zip(&sizes[1])
                .filter(|(ours, peer)| wins(ours, peer))
                .count() as f64
            / count
    };
    let (ratio, smaller, larger) = (peer_time / time, share(usize::lt), share(usize::gt));
    println!(
        "| {label} | {time:.2} | {peer_time:.2} | {ratio:.1} | {target} | {size:.2} | {peer_size:.2} | {smaller:.1}% | {larger:.1}% |"
    );
    ratio >= target && size <= peer_size
}
