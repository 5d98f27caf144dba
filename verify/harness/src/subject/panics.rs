//! Turns a subject's panic into a message, without the noise on standard error.

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static CATCHING: Cell<bool> = const { Cell::new(false) };
    static MESSAGE: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// Runs `work`, and gives the message and place of its panic if there is one.
///
/// The first call wraps the process's panic hook. Panics outside `work` still reach the old hook.
#[inline]
pub fn catch<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    static HOOK: Once = Once::new();
    HOOK.call_once(wrap_hook);
    let was_catching = CATCHING.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    CATCHING.set(was_catching);
    // There is no message if someone has since replaced the hook.
    result.map_err(|_| MESSAGE.take().unwrap_or_else(|| "panicked".to_owned()))
}

fn wrap_hook() {
    let previous = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        if !CATCHING.get() {
            return previous(info);
        }
        let place = info.location().map(|at| format!(" at {at}"));
        let text = info.payload_as_str().unwrap_or("(no message)");
        let message = format!("panicked{}: {text}", place.unwrap_or_default());
        MESSAGE.set(Some(message));
    }));
}
