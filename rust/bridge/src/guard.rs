//! Stops a panic at the bridge.

use std::panic::{AssertUnwindSafe, catch_unwind};

/// Runs `work`, and turns a panic into an error. The caller must not use what `work` changed again.
pub(crate) fn guarded<T>(work: impl FnOnce() -> Result<T, String>) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| panic.downcast_ref::<&str>().copied());
        Err(format!("Rust code panicked: {}", text.unwrap_or("no message")))
    })
}
