//! The checks before a campaign's first run call protocols' own code, which may panic or never return.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;

use manet_core::Registry;

use super::order::panic_message;
use crate::Error;
use crate::job::STACK_BYTES;
use crate::watch::{Beat, TICK, Watch};

/// Refuses a registry in which a protocol cannot be configured with its defaults.
pub fn check_defaults(registry: &Registry, patience_s: f64) -> Result<(), Error> {
    registry.iter().copied().try_for_each(|definition| {
        guarded(patience_s, move || drop(definition.parameters()))
            .map_err(|error| error.within(definition.name))
    })
}

/// Does `work`, which configures a protocol. If that hangs, its thread is left until the program ends.
pub(super) fn guarded<T: Send + 'static>(
    patience_s: f64,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Error> {
    let (alive, ended) = mpsc::channel::<()>();
    let thread = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        let _alive = alive;
        work()
    });
    let thread = thread.map_err(|error| Error::Run(format!("cannot start a thread: {error}")))?;
    let failed = |how: String| Error::Run(format!("the protocol's `configure` {how}"));
    let mut watch = Watch::new(patience_s);
    while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
        if watch.look(Beat::default()).is_err() {
            return Err(failed(format!(
                "hung. If it is only slow, raise the patience from {patience_s} s"
            )));
        }
    }
    thread.join().map_err(|panic| failed(format!("panicked: {}", panic_message(&*panic))))
}
