use crate::test_support::network;

/// The first relay of the last of eight packets, while one node drains eight times as fast as the others.
/// The short way is by node 1, which node 4 must hear. The long one is by 2 and 3.
fn settled_relay(settings: &str, drained: usize) -> usize {
    relay_and_probes(settings, drained).0
}

fn relay_and_probes(settings: &str, drained: usize) -> (usize, u64) {
    let mut net = network("lamp", settings, &[&[0, 1, 9], &[0, 2, 3, 9], &[1, 4]]);
    let mut relay = 0;
    for second in 1..=8 {
        for node in 1..=4 {
            net.set_battery(
                node,
                100.0,
                f64::from(second) * if node == drained { 8.0 } else { 1.0 },
            );
        }
        relay = net.trace(0, 9)[1];
    }
    (relay, net.counter("probes"))
}

#[test]
fn a_drained_relay_is_avoided() {
    assert_eq!(settled_relay("", 1), 2);
    assert_eq!(settled_relay("", 3), 1);
    assert_eq!(settled_relay("prices=false", 1), 1);
}

#[test]
fn so_is_a_relay_that_a_drained_bystander_must_hear() {
    assert_eq!(settled_relay("", 4), 2);
    assert_eq!(settled_relay("price_neighbours=false", 4), 1);
}

#[test]
fn reports_price_the_relays_with_no_probe_and_probes_serve_where_there_are_none() {
    assert_eq!(relay_and_probes("trust=false", 4), (2, 0));
    for settings in ["trust=false reports=false", "trust=false overhear=false"] {
        let (relay, probes) = relay_and_probes(settings, 4);
        assert!(relay == 2 && probes > 0, "{settings}: {relay}, {probes}");
    }
}

#[test]
fn a_drained_node_that_is_the_only_way_passes_on_a_request_that_many_neighbours_have() {
    let chains: [&[usize]; 5] = [&[0, 1, 5], &[0, 2, 5], &[0, 3, 5], &[0, 4, 5], &[5, 9]];
    let mut net = network("lamp", "reports=false", &chains);
    net.set_battery(5, 100.0, 50.0);
    assert_eq!(net.trace(0, 9).last(), Some(&5));
}

#[test]
fn with_no_batteries_proven_relays_are_seldom_probed() {
    let mut net = network("lamp", "", &[&[0, 1, 2, 9]]);
    for _ in 0..66 {
        assert_eq!(net.trace(0, 9), [0, 1, 2]);
    }
    assert_eq!((net.counter("probes"), net.counter("receipts_missed")), (4, 0));
}

#[test]
fn a_relay_that_has_met_fading_leaves_a_request_to_its_target() {
    let requests = |settings| {
        let mut net = network("lamp", settings, &[&[0, 1, 2, 9], &[1, 3]]);
        net.marginal.push((3, 1));
        (0..16).for_each(|_| _ = net.trace(3, 9));
        net.trace(0, 9);
        // Node 5 joins late, and so has overheard no route.
        net.join(&[1, 5]);
        let first = net.frames.len();
        assert_eq!(net.trace(5, 9), [5, 1, 2]);
        let kind = super::DEFINITION.framing.kind.unwrap();
        let control = net.frames[first..].iter().filter(|frame| frame.packet.payload.is_none());
        control.filter(|frame| kind(&frame.packet) == manet_core::ControlKind::Request).count()
    };
    assert_eq!(requests("quiet_under_fading=false"), 1);
    assert!(requests("") > 2);
}

#[test]
fn a_route_is_written_short_only_while_prices_count() {
    let header_bytes = |settings, used_j| {
        let mut net = network("lamp", settings, &[&[0, 1, 2, 3, 9]]);
        net.set_battery(2, 100.0, used_j);
        (0..4).for_each(|_| assert_eq!(net.trace(0, 9), [0, 1, 2, 3]));
        let data = net.frames.iter().filter(|frame| frame.packet.payload.is_some());
        data.map(|frame| frame.packet.message.as_ref().unwrap().bytes().len()).min().unwrap()
    };
    assert_eq!(header_bytes("trust=false", 0.0), 20);
    assert_eq!(header_bytes("trust=false", 50.0), 12);
    assert_eq!(header_bytes("trust=false short_addresses=false", 50.0), 20);
}
