//! What the end-to-end tests share.

// Each test program uses its own part of this.
#![allow(dead_code, unreachable_pub)]

use manet_core::Definition;
use manet_metrics::Outcome;
use manet_protocols::REGISTRY;
use manet_scenario::Scenario;
use manet_sim::Simulation;

/// 50 nodes on a strip of 1500 m by 300 m, at up to 20 m/s.
pub const STRIP: &str = include_str!("../../examples/scenarios/strip.toml");
/// 60 nodes with a short range, at up to 20 m/s.
pub const DENSE: &str = include_str!("../../examples/scenarios/dense.toml");
/// 50 nodes on a wide field that is sometimes partitioned.
pub const SPARSE: &str = include_str!("../../examples/scenarios/sparse.toml");

/// Runs the scenario `text` in the reference simulator, with `KEY=VALUE` overrides.
pub fn run(text: &str, protocol: &str, seed: u64, overrides: &[&str]) -> Outcome {
    let mut scenario = Scenario::parse("test", text).unwrap();
    overrides.iter().for_each(|assignment| scenario.set(assignment).unwrap());
    let definition = Definition::find(REGISTRY, protocol, &[]).unwrap();
    let factory = definition.configure(&scenario.settings(protocol, REGISTRY).unwrap()).unwrap();
    let plan = scenario.plan(seed).unwrap();
    Simulation::new(&plan, definition.framing, &factory).finish().unwrap()
}
