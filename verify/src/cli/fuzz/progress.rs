//! Progress on standard error: a bar on a terminal, and a line a minute in a log.

use std::time::{Duration, Instant};

use exprove_harness::internals::campaign::Progress;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::wording::{counted, seconds};
use crate::cli::output::note;

const STEPS: u64 = 1000;
const LOG_INTERVAL: Duration = Duration::from_secs(60);

pub fn bar(steps: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:30} {percent:>3}% {wide_msg}");
    ProgressBar::new(steps)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear)
}

pub fn watcher() -> impl FnMut(&Progress) {
    let bar = bar(STEPS);
    let mut last_line = Instant::now();
    move |progress| {
        let message = format!(
            "{} in {}, {}",
            counted(progress.cases, "case"),
            seconds(progress.seconds),
            counted(progress.findings as u64, "finding"),
        );
        if !bar.is_hidden() {
            bar.set_position((progress.fraction * STEPS as f64) as u64);
            bar.set_message(message);
        } else if last_line.elapsed() >= LOG_INTERVAL {
            last_line = Instant::now();
            note(message);
        }
    }
}
