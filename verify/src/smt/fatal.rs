//! When memory runs out, Z3 may call `exit` with a status of its own, abort or fault, all without
//! a word.

use std::cell::Cell;
use std::sync::Once;

const MESSAGE: &str = "error: Z3 failed, most likely for want of memory; raise the memory limit\n";
/// As for any other error.
const STATUS: libc::c_int = 2;

thread_local! {
    static RUNS_Z3: Cell<bool> = const { Cell::new(false) };
}

/// From now on, a sudden end on this thread is Z3's, and ends the command as an error does.
pub(super) fn report_fatal_errors() {
    static HOOKS: Once = Once::new();
    // SAFETY: a zeroed `sigaction` is valid, and the handlers make only async-signal-safe calls.
    HOOKS.call_once(|| unsafe {
        libc::atexit(leave_if_in_z3);
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = on_signal as *const () as usize;
        // On any other thread the handler raises the signal again, which then has its usual effect.
        action.sa_flags = libc::SA_ONSTACK | libc::SA_RESETHAND;
        for signal in [libc::SIGSEGV, libc::SIGABRT] {
            libc::sigaction(signal, &raw const action, std::ptr::null_mut());
        }
    });
    RUNS_Z3.set(true);
}

extern "C" fn on_signal(signal: libc::c_int) {
    leave_if_in_z3();
    // SAFETY: `raise` takes no pointers.
    unsafe { libc::raise(signal) };
}

extern "C" fn leave_if_in_z3() {
    if RUNS_Z3.get() {
        // SAFETY: the message is valid for its length. Neither call allocates or takes a lock.
        unsafe {
            libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
            libc::_exit(STATUS);
        }
    }
}
