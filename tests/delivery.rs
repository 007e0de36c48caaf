//! At its defaults, every protocol delivers on a static field and on a moving one. The runs are
//! short: docs/conformance.md has the figures of full ones.

mod common;

use common::{STRIP, run};
use manet_protocols::REGISTRY;

/// Fails if any protocol delivers less than `least` over two seeds.
fn all_deliver(least: f64, overrides: &[&str]) {
    let mut short = Vec::new();
    for definition in REGISTRY {
        let runs = [1, 2].map(|seed| run(STRIP, definition.name, seed, overrides));
        let share = runs.iter().filter_map(|outcome| outcome.delivery_ratio).sum::<f64>() / 2.0;
        if share < least {
            short.push(format!("{} delivers {share:.3}", definition.name));
        }
    }
    assert!(short.is_empty(), "less than {least}: {short:?}");
}

#[test]
fn every_protocol_delivers_on_a_static_connected_field() {
    let field = ["nodes.count=40", "nodes.area_m=[900, 900]", "duration_s=50"];
    all_deliver(
        0.97,
        &[&field[..], &["mobility.model=static", "mobility.connected=true"]].concat(),
    );
}

#[test]
fn every_protocol_delivers_on_a_strip_of_moving_nodes() {
    all_deliver(0.85, &["duration_s=60"]);
}
