use std::fmt::Write;

use manet_core::Random;
use manet_scenario::Scenario;

use super::*;
use crate::rank_set::ranks;

fn plan(text: &str) -> Plan {
    Scenario::parse("", text).unwrap().plan(1).unwrap()
}

/// Checks every node's neighbours against a full scan at each of `times_s`. Returns how many there were.
fn check(plan: &Plan, times_s: impl IntoIterator<Item = f64> + Clone) -> usize {
    let (links, mut total) = (Connectivity::new(&plan.radio, plan.seed), 0);
    for level in [Level::baseline(), Level::new()] {
        let mut topology = Topology { level, ..Topology::new(plan) };
        for (step, now) in times_s.clone().into_iter().map(Time::from_secs_f64).enumerate() {
            topology.set_up(step % plan.nodes(), step % 7 != 0);
            let net = topology.at(now);
            let site = |node: usize| links.site(node, plan.tracks[node].leg(now), now);
            let sites: Vec<_> = (0..plan.nodes()).map(site).collect();
            for &here in &sites {
                let mut found = Vec::new();
                net.neighbourhood(net.rank(here.node), |index, bits| {
                    found.extend(ranks(index, bits).map(|rank| net.ranked(rank).0));
                });
                found.sort_unstable();
                let is_linked = |it: &&Site| it.node == here.node || links.joins(here, **it);
                let expected = sites.iter().filter(is_linked).map(|it| it.node);
                assert_eq!(found, Vec::from_iter(expected.filter(|&it| net.is_up(it))), "{now:?}");
                let is_reached = |it: &Site| net.reaches(net.rank(it.node), here);
                assert!(sites.iter().all(|it| is_reached(it) == links.joins(*it, here)));
                total += found.len();
            }
        }
    }
    total
}

#[test]
fn the_neighbours_are_those_of_a_full_scan_as_nodes_move_and_turn() {
    for rest in [
        "nodes.area_m = [1500, 1500]\nmobility.speed_mps = [19, 20]",
        "nodes.area_m = [900, 900, 900]\nmobility = { model = 'gauss-markov', step_s = 0.3, memory = 0 }",
        "nodes.area_m = [1500, 1500]\nradio.shadowing_db = 6",
        "radios = [{ nodes = [0, 5], range_m = 600 }, { nodes = [1], range_m = 90 }]",
    ] {
        let plan = plan(&format!("duration_s = 30\nnodes.count = 150\n{rest}"));
        let times_s = (0..40).map(|step| f64::from(step) * 0.6).chain([3.0, 2.9]);
        assert!(check(&plan, times_s) > 42 * 2 * 150 * 5);
    }
}

#[test]
fn rounding_decides_no_link_at_the_edge_of_the_range() {
    for origin_m in [0.1, 9_876_543.21] {
        let (mut random, mut positions) = (Random::new(1, "test", 0), String::new());
        for node in 0..100 {
            let [x, y] = [node % 10, node / 10].map(|place| {
                origin_m + 250.0 * f64::from(place) + [0.0, 1e-7, 0.3][random.below(3) as usize]
            });
            write!(positions, "[{x}, {y}], ").unwrap();
        }
        let found = check(&plan(&format!("mobility.positions_m = [{positions}]")), [0.0]);
        assert!((2 * 200..2 * 420).contains(&found), "{found}");
    }
}

#[test]
fn a_node_that_a_trace_moves_in_no_time_is_found_in_its_new_place() {
    let mut trace = String::new();
    for node in 0..100 {
        writeln!(trace, "$node_({node}) set X_ {}\n$node_({node}) set Y_ 0", 200 * node).unwrap();
    }
    trace += "$ns_ at 1 \"$node_(0) set X_ 15100\"\n$ns_ at 2 \"$node_(9) set X_ 1860\"\n";
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("jumps.tcl"), trace).unwrap();
    let plan = plan(&format!("mobility.file = {:?}", folder.path().join("jumps.tcl")));
    assert!(check(&plan, [0.0, 1.0, 1.5, 2.5]) > 0);
    let mut topology = Topology::new(&plan);
    let held = [0.5, 1.0].map(|time_s| topology.at(Time::from_secs_f64(time_s)).holds(&[0, 75]));
    assert_eq!(held, [false, true]);
}
