use manet_core::{ControlKind, Time};

use super::Mechanisms;
use super::prices::{Prices, Reading};
use crate::test_support::{Network, at, network};

/// How many of the frames from `first` on are control packets of this kind.
fn control_frames(net: &Network, first: usize, wanted: ControlKind) -> usize {
    let control = net.frames[first..].iter().filter(|frame| frame.packet.payload.is_none());
    control.filter(|frame| super::kind(&frame.packet) == wanted).count()
}

fn least_data_header(net: &Network) -> usize {
    let data = net.frames.iter().filter(|frame| frame.packet.payload.is_some());
    data.map(|frame| frame.packet.message.as_ref().unwrap().bytes().len()).min().unwrap()
}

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
fn a_reading_grows_at_its_pace_until_it_has_doubled() {
    let mut prices = Prices::new(Mechanisms::default());
    prices.note_traffic(at(0.0));
    let grown = |share, seconds| prices.projected(Reading { share, at: at(9.0) }, at(seconds), 0.5);
    assert_eq!([9.0, 19.0, 29.0, 900.0].map(|time| grown(0.25, time)), [0.25, 0.375, 0.5, 0.5]);
    assert_eq!(grown(0.75, 900.0), 1.0);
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
        control_frames(&net, first, ControlKind::Request)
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
        least_data_header(&net)
    };
    assert_eq!(header_bytes("trust=false", 0.0), 20);
    assert_eq!(header_bytes("trust=false", 50.0), 12);
    assert_eq!(header_bytes("trust=false short_addresses=false", 50.0), 20);
}

#[test]
fn on_a_busy_channel_a_source_probes_seldom_and_writes_routes_short() {
    let probes_and_header = |settings, busy_share| {
        let mut net = network("lamp", settings, &[&[0, 1, 2, 3, 9]]);
        for _ in 0..100 {
            net.set_airtime(0, (net.now() - Time::ZERO).scaled(busy_share));
            assert_eq!(net.trace(0, 9), [0, 1, 2, 3]);
        }
        (net.counter("probes"), least_data_header(&net))
    };
    assert_eq!(probes_and_header("", 0.2), (5, 20));
    assert_eq!(probes_and_header("", 0.5), (2, 12));
    assert_eq!(probes_and_header("ease_under_load=false", 0.5), (5, 20));
    assert_eq!(probes_and_header("short_addresses=false", 0.5), (2, 20));
}

/// A flow along 0, 1, 2, 3, 9 whose last link has just broken. There is a way round by node 4.
fn with_the_last_link_cut(settings: &str) -> Network {
    let mut net = network("lamp", settings, &[&[0, 1, 2, 3, 9], &[3, 4, 9]]);
    (0..3).for_each(|_| assert_eq!(net.trace(0, 9), [0, 1, 2, 3]));
    net.cut(3, 9);
    net
}

#[test]
fn news_of_a_break_reaches_the_source_on_the_data_with_no_route_error() {
    let mut net = with_the_last_link_cut("");
    assert_eq!(net.trace(0, 9), [0, 1, 2, 3, 3, 4]);
    // Each packet takes the news one hop back.
    for salvages in [2, 3, 3] {
        assert_eq!(net.trace(0, 9), [0, 1, 2, 3, 4]);
        assert_eq!(net.counter("early_salvages"), salvages);
    }
    assert_eq!(net.routes(0, 9), [[0, 1, 2, 3, 4, 9]]);
    assert_eq!(control_frames(&net, 0, ControlKind::Error), 0);
}

#[test]
fn a_route_error_is_sent_where_early_salvage_is_off_or_cannot_work() {
    for settings in ["early_salvage=false", "overhear=false", "max_salvage=0"] {
        let mut net = with_the_last_link_cut(settings);
        net.send(0, 9);
        net.run(1.0);
        assert_eq!(net.counter("early_salvages"), 0, "{settings}");
        assert_eq!(control_frames(&net, 0, ControlKind::Error), 3, "{settings}");
    }
}

#[test]
fn a_break_after_an_early_salvage_is_still_reported_to_the_source() {
    let mut net = with_the_last_link_cut("");
    net.cut(4, 9);
    net.send(0, 9);
    net.run(1.0);
    assert_eq!(net.counter("early_salvages"), 1);
    let last = net.frames.iter().rfind(|frame| frame.to.node() == 0).unwrap();
    assert_eq!(super::kind(&last.packet), ControlKind::Error);
    assert_eq!(last.packet.source.node(), 4);
}

#[test]
fn a_probe_that_meets_a_break_is_answered_by_a_route_error() {
    let mut net = network("lamp", "", &[&[0, 1, 2, 3, 9], &[3, 4, 9]]);
    net.trace(0, 9);
    net.cut(3, 9);
    assert_eq!(net.trace(0, 9), [0, 1, 2, 3, 3, 4]);
    assert_eq!((net.counter("probes"), net.counter("early_salvages")), (2, 0));
    assert_eq!(control_frames(&net, 0, ControlKind::Error), 3);
}

#[test]
fn a_route_error_follows_if_the_news_does_not_get_back() {
    let mut net = with_the_last_link_cut("");
    net.marginal.push((3, 2));
    (0..8).for_each(|_| _ = net.trace(0, 9));
    assert_eq!(net.counter("early_salvages"), 6);
    assert_eq!(control_frames(&net, 0, ControlKind::Error), 3);
    assert_eq!(net.routes(0, 9), [[0, 1, 2, 3, 4, 9]]);
}

#[test]
fn max_salvage_bounds_the_ways_that_one_relay_tries() {
    let chains: [&[usize]; 3] = [&[0, 1, 2, 3, 9], &[3, 4, 9], &[3, 5, 9]];
    for (settings, tries) in [("", 2), ("max_salvage=1", 1)] {
        let mut net = network("lamp", settings, &chains);
        (0..3).for_each(|_| assert_eq!(net.trace(0, 9), [0, 1, 2, 3]));
        [9, 4, 5].into_iter().for_each(|node| net.cut(3, node));
        net.send(0, 9);
        net.run(1.0);
        assert_eq!(net.counter("early_salvages"), tries);
    }
}
