//! Both engines on links that are marginal, or work one way only.

use manet_core::{Event, host};

use crate::test_support::{Network, network, node};

/// The chain 0 to 3, on which 0 and 2 also hear each other faintly.
fn with_a_faint_shortcut(protocol: &str, settings: &str) -> Network {
    let mut net = network(protocol, settings, &[&[0, 1, 2, 3], &[0, 2]]);
    net.marginal = vec![(0, 2), (2, 0)];
    net
}

fn route_of_a_late_packet(net: &mut Network) -> Vec<usize> {
    net.send(0, 3);
    net.run(1.5);
    net.trace(0, 3);
    net.trace(0, 3)
}

#[test]
fn a_marginal_link_is_avoided_unless_that_is_switched_off() {
    for protocol in ["aodv", "aodv-optimal", "dsr", "dsr-optimal", "mpsr"] {
        let mut careful = with_a_faint_shortcut(protocol, "");
        assert_eq!(route_of_a_late_packet(&mut careful), [0, 1, 2], "{protocol}");
    }
    for protocol in ["aodv", "dsr"] {
        let mut trusting = with_a_faint_shortcut(protocol, "avoid_marginal_links=false");
        assert_eq!(route_of_a_late_packet(&mut trusting), [0, 2], "{protocol}");
    }
}

#[test]
fn a_marginal_link_is_used_when_there_is_no_other() {
    for protocol in ["aodv", "aodv-optimal", "dsr", "dsr-optimal", "mpsr"] {
        let mut net = with_a_faint_shortcut(protocol, "");
        net.cut(0, 1);
        assert_eq!(route_of_a_late_packet(&mut net), [0, 2], "{protocol}");
    }
}

#[test]
fn optimal_discovery_gets_round_a_one_way_link_with_its_first_flood() {
    for protocol in ["aodv-optimal", "dsr-optimal"] {
        for loud in [[0, 2], [1, 3]] {
            let mut net = network(protocol, "", &[&[0, 1, 2, 3], &loud]);
            net.unheard = vec![(loud[1], loud[0])];
            assert_eq!(net.trace(0, 3), [0, 1, 2], "{protocol}");
        }
    }
}

/// DSR on two ways from 0 to 3, once node 0 has heard enough of a faint neighbour to know of fading.
fn fading_diamond(settings: &str) -> Network {
    let mut net = network("dsr", settings, &[&[0, 1, 3], &[0, 2, 4, 3], &[0, 5, 6]]);
    net.marginal = vec![(5, 0)];
    (0..16).for_each(|_| _ = net.trace(5, 6));
    // The first packet takes whichever way answers first.
    net.trace(0, 3);
    net
}

#[test]
fn under_fading_a_packet_that_was_overheard_further_on_is_not_sent_again() {
    for (settings, copies) in [("", 1), ("passive_acks=false", 2), ("overhear=false", 2)] {
        let mut net = fading_diamond(settings);
        assert_eq!(net.trace(0, 3), [0, 1]);
        let number = net.send(0, 3);
        let sent = host::duplicate(&net.frames.last().unwrap().packet);
        net.run(0.1);
        // The packet has crossed the first hop, but no acknowledgement came back.
        net.handle(0, Event::LinkFailed(node(1), vec![sent]));
        net.run(2.0);
        assert_eq!(net.delivered.iter().filter(|&&it| it == number).count(), copies, "{settings}");
    }
}

#[test]
fn under_fading_a_packet_that_was_not_is_sent_again() {
    let mut net = fading_diamond("");
    net.cut(0, 1);
    assert_eq!(net.trace(0, 3), [0, 0, 2, 4]);
}

#[test]
fn under_fading_an_unused_link_times_out_sooner() {
    for (settings, is_kept) in [("", false), ("fading_age_factor=1", true)] {
        let mut net = fading_diamond(settings);
        net.trace(0, 6);
        net.trace(0, 3);
        net.cut(0, 1);
        net.trace(0, 3);
        net.run(3.0);
        assert_eq!(!net.routes(0, 6).is_empty(), is_kept, "{settings}");
    }
}
