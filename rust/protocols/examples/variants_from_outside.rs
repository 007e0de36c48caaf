//! The built-in variants, OLSR, DSDV and GPSR, compiled as a user's are. This fails to build if one of them uses a part of the
//! kit that is not public. Their own formats and helpers come along, under the same rule.

#![allow(dead_code, unreachable_pub, unused_imports)]

use manet_protocols::{aodv, dsr};

#[path = "../src/aodv/variants/mod.rs"]
mod aodv_variants;
#[path = "../src/dsdv/mod.rs"]
mod dsdv;
#[path = "../src/dsr/variants/mod.rs"]
mod dsr_variants;
#[path = "../src/gpsr/mod.rs"]
mod gpsr;
#[path = "../src/olsr/mod.rs"]
mod olsr;
#[path = "../src/schedule/mod.rs"]
mod schedule;

#[path = "../src/shared"]
mod shared {
    mod address_map;
    mod load_meter;
    mod numbering;

    pub(crate) use address_map::AddressMap;
    pub(crate) use load_meter::LoadMeter;
    pub(crate) use manet_protocols::shared::*;
    pub(crate) use numbering::Numbering;
}

#[path = "../src/wire"]
mod wire {
    pub(crate) mod dsdv;
    mod fields;
    pub(crate) mod gpsr;
    pub(crate) mod olsr;
    pub(crate) mod variants;

    pub(crate) use manet_protocols::wire::*;
}

fn main() {}
