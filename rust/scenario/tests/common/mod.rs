//! What the tests share.
#![allow(dead_code, unreachable_pub)]

use manet_scenario::{Plan, Scenario};

/// The plan of a scenario for seed 1.
pub fn plan(text: &str) -> Plan {
    Scenario::parse("s.toml", text).unwrap().plan(1).unwrap()
}

/// Why a scenario has no plan.
pub fn error(text: &str) -> String {
    Scenario::parse("s.toml", text).and_then(|scenario| scenario.plan(1)).unwrap_err().to_string()
}
