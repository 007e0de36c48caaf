//! The routing protocols, each a state machine that knows no host.
//!
//! [`REGISTRY`] lists them. An engine holds what a family shares, and a variant only what its paper
//! adds. `wire` turns bytes into messages and back, and holds no state or policy.
//!
//! To add a protocol, write a [`dsr::Variant`] or an [`optimal::Metric`].

// So that a protocol written outside this crate can move in as it is.
extern crate self as manet_protocols;

mod aodv;
mod aodv_br;
mod aodv_optimal;
mod aodvm;
mod aomdv;
mod dabr;
mod describe;
pub mod dsr;
mod dsr_optimal;
#[cfg(test)]
mod link_tests;
mod mp_aodv;
mod mpsr;
mod ndmlnr;
mod nmn_aodv;
pub mod optimal;
mod sdmr;
mod shared;
#[cfg(test)]
mod testing;
mod vdmr;
mod wire;

#[doc(hidden)]
pub use describe::describe;
use manet_core::Definition;

/// Every protocol.
pub const REGISTRY: &[Definition] = &[
    dsr::DEFINITION,
    mpsr::DEFINITION,
    dsr_optimal::DEFINITION,
    vdmr::DEFINITION,
    ndmlnr::DEFINITION,
    sdmr::DEFINITION,
    aodv::DEFINITION,
    dabr::DEFINITION,
    aodv_optimal::DEFINITION,
    aodv_br::DEFINITION,
    aomdv::DEFINITION,
    aodvm::DEFINITION,
    mp_aodv::DEFINITION,
    nmn_aodv::DEFINITION,
];

/// The names under which the ns-3 scenario runner offers ns-3's own protocols.
pub const STOCK_NS3: &[&str] = &["ns3-aodv", "ns3-dsr", "ns3-olsr", "ns3-dsdv"];
