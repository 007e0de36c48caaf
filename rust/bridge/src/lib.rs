//! The cxx bridge between manet-rs and ns-3.
