use manet_core::{DropReason, Motion, Vector};

use crate::test_support::{Network, network};

/// Node 0 is nearer to node 5 than its neighbours are. A void lies between, with a way round each side.
fn void(settings: &str) -> Network {
    let mut net =
        network("gpsr", &format!("location=query {settings}"), &[&[0, 1, 2, 5], &[0, 3, 4, 5]]);
    for (node, [x, y]) in [[0, 0], [-30, 200], [150, 240], [-30, -200], [150, -240], [270, 30]]
        .into_iter()
        .enumerate()
    {
        let position = Vector::new(x.into(), y.into());
        net.set_motion(node, Motion { position, ..Motion::default() });
    }
    net.run(5.0);
    net
}

#[test]
fn a_void_is_rounded_by_the_right_hand_rule_until_a_node_is_nearer() {
    for settings in ["", "planarisation=gabriel"] {
        let mut net = void(settings);
        net.trace(0, 5);
        let before = net.counter("perimeter_hops");
        assert_eq!(net.trace(0, 5), [0, 1, 2]);
        assert_eq!(net.counter("perimeter_hops") - before, 2);
    }
}

#[test]
fn a_packet_for_a_node_out_of_reach_is_dropped_after_one_tour_of_the_face() {
    let mut net = void("position_refresh_s=100");
    net.trace(0, 5);
    net.cut(2, 5);
    net.cut(4, 5);
    net.run(8.0);
    let number = net.send(0, 5);
    net.run(1.0);
    assert_eq!(net.carriers(number), [0, 1, 2, 1, 0, 3, 4, 3, 0, 1]);
    assert_eq!(net.dropped, [DropReason::NoRoute]);
}

#[test]
fn after_a_break_a_relay_asks_for_the_neighbours_whose_beacons_it_missed() {
    for (requests, delivered) in [(true, true), (false, false)] {
        let settings = format!("location=query request_beacons={requests}");
        let mut net = network("gpsr", &settings, &[&[0, 1, 2, 4], &[3, 4]]);
        for (node, [x, y]) in [[0, 0], [200, 0], [400, 0], [400, 80], [600, 0]].iter().enumerate() {
            let position = Vector::new((*x).into(), (*y).into());
            net.set_motion(node, Motion { position, ..Motion::default() });
        }
        net.run(5.0);
        assert_eq!(net.trace(0, 4), [0, 1, 2]);
        net.cut(1, 2);
        net.join(&[1, 3]);
        let [_, second] = [(); 2].map(|()| {
            let number = net.send(0, 4);
            net.run(0.02);
            number
        });
        assert_eq!(net.carriers(second) == [0, 1, 3], delivered);
    }
}

#[test]
fn a_query_is_paid_for_and_asks_the_host_nothing() {
    let mut net = void("");
    let first = net.frames.len();
    net.trace(0, 5);
    let kind = super::DEFINITION.framing.kind.unwrap();
    let control = net.frames[first..].iter().filter(|frame| frame.packet.payload.is_none());
    assert_eq!(
        control.filter(|frame| kind(&frame.packet) == manet_core::ControlKind::Request).count(),
        5
    );
    assert_eq!(net.counter("free_location_lookups"), 0);
}
