//! Time and memory of `opt` on one function of 10 thousand and of 100 thousand statements.
//!
//! Each figure covers parsing, elimination, the tree optimizer and printing. It exits with 1 if ten
//! times the statements cost more than twenty times as much.

use std::hint::black_box;
use std::process::ExitCode;

use cpu_time::ThreadTime;
use exprove_optimizer::{Optimizer, Program, Semantics};
use peak_alloc::PeakAlloc;

const SIZES: [usize; 2] = [10_000, 100_000];
const WORST_RATIO: f64 = 20.0;
const REPEATS: usize = 3;

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

/// A name, how many statements one piece has, and piece number `n`, which defines `t{n + 1}`.
type Workload = (&'static str, usize, fn(usize, usize) -> String);

const WORKLOADS: [Workload; 5] = [
    ("one chain", 1, |n, next| {
        format!("i32 t{next} = t{n} {} y;", ["*", "+", "^"][n % 3])
    }),
    ("short trees and stores", 5, |n, next| {
        format!(
            "i32 e{n} = a[t{n} & 7]; i32 v{n} = e{n} / y; i32 w{n} = x * 3; a[{}] = v{n} + w{n}; i32 t{next} = io(t{n});",
            n % 8
        )
    }),
    ("branches", 5, |n, next| {
        format!(
            "i32 t{next} = t{n} * y; bool c{n} = x > {n}; if (c{n}) {{ i32 u = x + t{n}; x = u ^ 5; }}"
        )
    }),
    ("loops", 6, |n, next| {
        format!(
            "i32 t{next} = 3; while (x < t{n}) {{ i32 u = x * y; if (u == {n}) break; x = x + 1; }}"
        )
    }),
    ("reused names and returns", 5, |n, next| {
        format!("y = x + {n}; i32 t{next} = y * t{n}; if (t{next} == 0) return x; x = a[t{n} & 7];")
    }),
];

fn source(workload: Workload, statements: usize) -> String {
    let pieces = statements / workload.1;
    let body: Vec<_> = (0..pieces).map(|n| workload.2(n, n + 1)).collect();
    let body = body.join("\n");
    format!(
        "i32 a[8]; i32 io(i32);\ni32 f(i32 t0, i32 x, i32 y) {{\n{body}\nreturn x + t{pieces}; }}"
    )
}

/// The least CPU time in milliseconds, and the peak of the heap in megabytes.
fn measure(text: &str, optimizer: &Optimizer) -> [f64; 2] {
    let base = HEAP.current_usage();
    HEAP.reset_peak_usage();
    let once = |_| {
        let start = ThreadTime::now();
        let program = Program::parse("bench.exp", text).expect("the workload is well formed");
        black_box(program.optimize(optimizer).to_string());
        start.elapsed().as_secs_f64() * 1e3
    };
    let time = (0..REPEATS).map(once).fold(f64::INFINITY, f64::min);
    [time, (HEAP.peak_usage() - base) as f64 / 1e6]
}

fn main() -> ExitCode {
    let optimizer = Optimizer::new(Semantics::WRAP).expect("these are its semantics");
    let mut is_near_linear = true;
    println!(
        "{:26}{:>28}{:>28}",
        "", "CPU ms: 10k, 100k, ratio", "heap MB: 10k, 100k, ratio"
    );
    for workload in WORKLOADS {
        let [small, large] = SIZES.map(|size| measure(&source(workload, size), &optimizer));
        print!("{:26}", workload.0);
        for (small, large) in small.into_iter().zip(large) {
            print!("{small:12.1}{large:9.1}{:7.1}", large / small);
            is_near_linear &= large / small <= WORST_RATIO;
        }
        println!();
    }
    ExitCode::from(u8::from(!is_near_linear))
}
