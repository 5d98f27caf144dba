//! The signals that end a campaign in good order, and those that must not end it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::Result;

/// A shell's status for a program that Ctrl-C ended.
const KILLED: i32 = 130;
/// `timeout` and batch schedulers deliver one signal twice, to the process and to its group.
const SAME_SIGNAL: Duration = Duration::from_secs(1);

/// A flag that Ctrl-C, SIGTERM or SIGHUP raises. A later signal ends the process at once.
pub fn on_interrupt() -> Result<Arc<AtomicBool>> {
    let is_under_nohup = ignore(libc::SIGHUP);
    let flag = Arc::new(AtomicBool::new(false));
    let raised = flag.clone();
    let mut first_signal = None;
    ctrlc::set_handler(move || {
        raised.store(true, Relaxed);
        if first_signal.get_or_insert_with(Instant::now).elapsed() > SAME_SIGNAL {
            std::process::exit(KILLED);
        }
    })?;
    if is_under_nohup {
        ignore(libc::SIGHUP);
    }
    // A write past `ulimit -f` is then an error that can be reported.
    ignore(libc::SIGXFSZ);
    Ok(flag)
}

/// Ignores a signal, and says whether it was ignored before.
fn ignore(signal: libc::c_int) -> bool {
    // SAFETY: no handler is installed, so no code runs in a signal's context.
    unsafe { libc::signal(signal, libc::SIG_IGN) == libc::SIG_IGN }
}
