//! The routing protocols, each a state machine that knows no host.
//!
//! [`REGISTRY`] lists them. An engine holds what a family shares, and a variant only what its paper
//! adds. `wire` turns bytes into messages and back, and holds no state or policy.

mod dsr;
mod mpsr;
mod shared;
#[cfg(test)]
mod testing;
mod wire;

use manet_core::Definition;

/// Every protocol.
pub const REGISTRY: &[Definition] = &[dsr::DEFINITION, mpsr::DEFINITION];

/// The names under which the ns-3 scenario runner offers ns-3's own protocols.
pub const STOCK_NS3: &[&str] = &["ns3-aodv", "ns3-dsr", "ns3-olsr", "ns3-dsdv"];
