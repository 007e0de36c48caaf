//! Runs a manet-rs scenario in either host.
