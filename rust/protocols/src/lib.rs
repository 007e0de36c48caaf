//! The routing protocols of manet-rs, as state machines with no I/O.
