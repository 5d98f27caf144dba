//! Z3 calls `exit`, with a status of its own and no message, when memory runs out as it parses.

use std::cell::Cell;
use std::sync::Once;

const MESSAGE: &str = "error: Z3 ran out of memory; raise the memory limit\n";
/// As for any other error.
const STATUS: libc::c_int = 2;

thread_local! {
    static RUNS_Z3: Cell<bool> = const { Cell::new(false) };
}

/// From now on, an `exit` on this thread is Z3's, and ends the command as an error does.
pub(super) fn report_fatal_errors() {
    static HOOK: Once = Once::new();
    // SAFETY: the handler is a plain function that never unwinds.
    HOOK.call_once(|| _ = unsafe { libc::atexit(on_exit) });
    RUNS_Z3.set(true);
}

extern "C" fn on_exit() {
    if RUNS_Z3.get() {
        // SAFETY: the message is valid for its length. Neither call allocates or takes a lock.
        unsafe {
            libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
            libc::_exit(STATUS);
        }
    }
}
