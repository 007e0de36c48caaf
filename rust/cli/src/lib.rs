//! The manet command.
