//! Not written yet.

pub(crate) const DEFINITION: Option<manet_core::Definition> = None;
