//! The channel, MAC and batteries, under a protocol that only sends straight to the destination.

use std::cell::RefCell;
use std::f64::consts::TAU;
use std::rc::Rc;

use manet_core::{
    Address, Carrier, Context, ControlKind, DropReason, Factory, Framing, Message, Packet,
    Protocol, Reception, TimerId,
};
use manet_metrics::Outcome;
use manet_scenario::Scenario;
use manet_sim::{Error, Simulation};

#[derive(Clone, Default)]
struct OneHop {
    /// The number of packets in each failure report.
    failures: Rc<RefCell<Vec<usize>>>,
    leaks: bool,
    /// Where it sends a control packet ahead of each data packet.
    greets: Vec<Address>,
}

impl Protocol for OneHop {
    fn link_down(&mut self, _: &mut Context<'_>) {}

    fn timer(&mut self, _: &mut Context<'_>, _: TimerId) {}

    fn originate(&mut self, ctx: &mut Context<'_>, packet: Packet) {
        for &to in &self.greets {
            ctx.transmit(
                to,
                Packet::control(packet.source, to, 1, Message::new(Carrier::Udp(7), &[])),
            );
        }
        ctx.transmit(packet.destination, packet);
    }

    fn receive(&mut self, ctx: &mut Context<'_>, packet: Packet, _: Reception) {
        if !self.leaks {
            ctx.deliver(packet);
        }
    }

    fn link_failed(&mut self, ctx: &mut Context<'_>, _: Address, packets: Vec<Packet>) {
        self.failures.borrow_mut().push(packets.len());
        packets.into_iter().for_each(|packet| ctx.drop_packet(packet, DropReason::LinkBroken));
    }
}

fn run_with(protocol: OneHop, text: &str) -> Result<Outcome, Error> {
    let plan = Scenario::parse("test", text).unwrap().plan(1).unwrap();
    let factory: Factory = Box::new(move |_| Box::new(protocol.clone()));
    let kind = |packet: &Packet| match packet.destination {
        Address::BROADCAST => ControlKind::Hello,
        _ => ControlKind::Reply,
    };
    Simulation::new(&plan, Framing::new(&[], |_| None).with_kinds(kind), &factory).finish()
}

fn run(text: &str) -> Outcome {
    run_with(OneHop::default(), text).unwrap()
}

/// Nodes on a line at `xs`, with ten packets of 512 bytes from node 0 to node 1.
fn line(xs: &[f64], extra: &str) -> String {
    let positions: Vec<[f64; 2]> = xs.iter().map(|&x| [x, 0.0]).collect();
    format!(
        "duration_s = 12\nmobility.positions_m = {positions:?}
         flows = [{{ from = 0, to = 1, start_s = 1, stop_s = 11, interval_s = 1 }}]\n{extra}"
    )
}

/// Each of `pairs` always has 1000 bytes to send, for 40 s. Returns the packets delivered a second.
fn saturated(positions: &[[f64; 2]], pairs: &[(usize, usize)], radio: &str) -> f64 {
    let flows: Vec<String> =
        pairs.iter().map(|(a, b)| format!("{{ from = {a}, to = {b} }}")).collect();
    let outcome = run(&format!(
        "duration_s = 40\nmobility.positions_m = {positions:?}\nflows = [{}]\nradio = {{ {radio} }}
         traffic = {{ start_s = 0, stop_s = 40, interval_s = 0.004, bytes = 1000 }}",
        flows.join(", ")
    ));
    outcome.delivered as f64 / 40.0
}

/// Packets a second by Bianchi, "Performance Analysis of the IEEE 802.11 Distributed Coordination
/// Function", with W = 32, m = 5 and the times of 802.11b in microseconds.
fn bianchi(stations: usize, rts_cts: bool) -> f64 {
    let n = stations as f64;
    let attempt = |p: f64| 2.0 / (33.0 + p * 32.0 * (0..5).map(|i| (2.0 * p).powi(i)).sum::<f64>());
    let (mut low, mut high) = (0.0, 1.0);
    for _ in 0..60 {
        let p = (low + high) / 2.0;
        if 1.0 - (1.0 - attempt(p)).powf(n - 1.0) > p { low = p } else { high = p }
    }
    let tau = attempt(low);
    let (idle, success) = ((1.0 - tau).powf(n), n * tau * (1.0 - tau).powf(n - 1.0));
    let (data, ack, rts, cts) = (192.0 + 1064.0 * 4.0, 304.0, 352.0, 304.0);
    let (success_us, collision_us) = match rts_cts {
        true => (rts + 10.0 + cts + 10.0 + data + 10.0 + ack + 50.0, rts + 50.0),
        false => (data + 10.0 + ack + 50.0, data + 50.0),
    };
    1e6 * success / (idle * 20.0 + success * success_us + (1.0 - idle - success) * collision_us)
}

#[test]
fn saturated_throughput_is_within_three_percent_of_bianchi() {
    for rts_cts in [false, true] {
        for stations in [2, 3, 5, 10, 20, 30, 50] {
            // A ring around the receiver, so that no colliding frame captures it.
            let angles = (0..stations).map(|i| TAU * i as f64 / stations as f64);
            let ring = angles.map(|angle| [50.0 * angle.cos(), 50.0 * angle.sin()]);
            let positions: Vec<[f64; 2]> = [[0.0, 0.0]].into_iter().chain(ring).collect();
            let pairs: Vec<_> = (1..=stations).map(|station| (station, 0)).collect();
            let measured = saturated(&positions, &pairs, &format!("rts_cts = {rts_cts}"));
            let error = measured / bianchi(stations, rts_cts) - 1.0;
            println!("{stations} stations, rts_cts {rts_cts}: {:+.1}%", 100.0 * error);
            assert!(error.abs() < 0.03, "{stations} stations, rts_cts {rts_cts}: {error}");
        }
    }
}

#[test]
fn hidden_terminals_collide_and_rts_cts_helps() {
    let rate =
        |radio| saturated(&[[0.0, 0.0], [200.0, 0.0], [400.0, 0.0]], &[(0, 1), (2, 1)], radio);
    let sensing = rate("");
    let hidden = rate("sense_range_m = 250");
    let protected = rate("sense_range_m = 250, rts_cts = true");
    println!(
        "packets a second: {sensing} sensing, {hidden} hidden, {protected} hidden with RTS/CTS"
    );
    assert!(hidden < 0.5 * sensing);
    assert!(protected > 0.8 * sensing);
}

#[test]
fn links_share_the_medium_within_the_sense_range_and_not_beyond() {
    let rate = |y| saturated(&[[0.0, 0.0], [9.0, 0.0], [0.0, y], [9.0, y]], &[(0, 1), (2, 3)], "");
    let ratio = rate(560.0) / rate(540.0);
    assert!((1.8..2.0).contains(&ratio), "{ratio}");
}

#[test]
fn signals_too_weak_to_sense_alone_add_up_within_the_interference_range() {
    // Each outer link reaches the middle one with 0.71 of the sense threshold.
    let positions: Vec<_> = [0.0, 600.0, 1200.0].map(|y| [[0.0, y], [9.0, y]]).concat();
    let rate = |radio| saturated(&positions, &[(0, 1), (2, 3), (4, 5)], radio);
    assert_eq!(rate(""), rate("interference_range_m = 590"));
    assert!(rate("interference_range_m = 610") < 0.95 * rate(""));
}

#[test]
fn the_range_is_exact_under_both_losses_and_both_macs() {
    for radio in ["", "radio.propagation = 'free-space'", "radio.mac = 'ideal'"] {
        assert_eq!(run(&line(&[0.0, 250.0], radio)).delivered, 10);
        assert_eq!(run(&line(&[0.0, 250.01], radio)).delivered, 0);
    }
    assert_eq!(run(&line(&[0.0, 5000.0], "radio.range_m = 5000")).delivered, 10);
}

#[test]
fn a_lone_packet_takes_difs_and_its_airtime() {
    let outcome = run(&line(&[0.0, 100.0], ""));
    assert_eq!((outcome.frames, outcome.delay_ms.p95), (20, Some(2.546)));
    let outcome = run(&line(&[0.0, 100.0], "radio.rts_cts = true"));
    assert_eq!((outcome.frames, outcome.delay_ms.p95), (40, Some(3.222)));
    let outcome = run(&line(&[0.0, 100.0], "radio.mac = 'ideal'"));
    assert_eq!((outcome.frames, outcome.delay_ms.p95), (10, Some(0.0)));
}

#[test]
fn a_failure_is_reported_after_seven_attempts_with_the_packets_queued_behind() {
    let protocol = OneHop::default();
    let text = "duration_s = 1\nmobility.positions_m = [[0, 0], [300, 0]]\nradio.queue_packets = 5
                flows = [{ from = 0, to = 1, start_s = 0, stop_s = 1e-5, interval_s = 1e-6 }]";
    let outcome = run_with(protocol.clone(), text).unwrap();
    assert_eq!((outcome.frames, protocol.failures.take()), (7, vec![6]));
    assert_eq!(outcome.drops, [("link_broken".into(), 6), ("queue_full".into(), 4)].into());
}

#[test]
fn energy_follows_the_state_of_the_radio() {
    let outcome = run(&line(&[0.0, 100.0, 200.0, 500.0], "energy.idle_w = 0.1"));
    let (data, ack) = (10.0 * 2496e-6, 10.0 * 304e-6);
    let idle = 0.1 * (12.0 - data - ack);
    let expected = [1.4 * data + ack + idle, data + 1.4 * ack + idle, data + ack + idle, 1.2];
    for (node, expected) in outcome.nodes.iter().zip(expected) {
        assert!((node.energy_used_j - expected).abs() < 1e-12);
    }
    assert_eq!(
        outcome.nodes.iter().map(|node| node.data_heard).collect::<Vec<_>>(),
        [0, 10, 10, 0]
    );
}

#[test]
fn a_battery_runs_out_at_the_exact_moment_even_in_mid_frame() {
    let outcome =
        run(&line(&[0.0, 100.0], "energy = { initial_j = [0.006, 9], tx_w = 1, rx_w = 0 }"));
    let third_frame = 3.000_05;
    let death = outcome.energy.first_death_s.unwrap();
    assert!((death - (third_frame + 0.006 - 2.0 * 2496e-6)).abs() < 1e-8, "{death}");
    assert_eq!((outcome.delivered, outcome.drops["node_down"]), (2, 8));

    for mac in ["dcf", "ideal"] {
        let idle = format!("radio.mac = '{mac}'\nenergy = {{ initial_j = 0.25, idle_w = 0.5 }}");
        assert!(
            (run(&line(&[0.0, 100.0], &idle)).energy.first_death_s.unwrap() - 0.5).abs() < 1e-8
        );
    }
    let ideal = "radio.mac = 'ideal'\nenergy = { initial_j = [9, 0.006], rx_w = 1 }";
    assert_eq!(run(&line(&[0.0, 100.0], ideal)).energy.first_death_s, Some(3.0));
}

#[test]
fn a_scheduled_failure_takes_a_node_out_and_brings_it_back() {
    let outcome = run(&line(&[0.0, 100.0], "failures = [{ node = 1, at_s = 3.5, until_s = 6.5 }]"));
    assert_eq!((outcome.delivered, outcome.reachable_ratio), (7, Some(0.7)));
    assert_eq!(outcome.energy.first_death_s, None);
}

#[test]
fn packets_still_queued_at_the_end_are_in_flight() {
    let outcome = run("duration_s = 1\nmobility.positions_m = [[0, 0], [9, 0]]
                       flows = [{ from = 0, to = 1, start_s = 0.999, interval_s = 1e-4 }]");
    assert_eq!((outcome.sent, outcome.in_flight), (10, 10));
}

#[test]
fn a_protocol_that_loses_packets_fails_its_run() {
    let result = run_with(OneHop { leaks: true, ..OneHop::default() }, &line(&[0.0, 100.0], ""));
    assert!(matches!(result, Err(Error::Unaccounted(10))));
}

#[test]
fn a_timeline_tells_what_happened_when_and_changes_nothing() {
    let extra = "energy = { initial_j = [9, 9, 0.5], idle_w = 0.1 }
                 failures = [{ node = 1, at_s = 3.5, until_s = 6.5 }]";
    let text = line(&[0.0, 100.0, 900.0], extra);
    let plan = Scenario::parse("test", &text).unwrap().plan(1).unwrap();
    let factory: Factory = Box::new(|_| Box::new(OneHop::default()));
    let mut simulation = Simulation::new(&plan, Framing::new(&[], |_| None), &factory);
    simulation.keep_timeline();
    let mut outcome = simulation.finish().unwrap();
    let timeline = outcome.timeline.take().unwrap();
    assert_eq!(outcome, run(&text));

    let sent: Vec<f64> = timeline.deliveries.iter().map(|packet| packet.sent_s).collect();
    assert_eq!(sent, [1.0, 2.0, 3.0, 7.0, 8.0, 9.0, 10.0]);
    let outages = timeline.outages.iter().map(|off| (off.node, off.until_s, off.death));
    assert!(outages.eq([(1, Some(6.5), false), (2, None, true)]));
    let readings = [0, 50, 200].map(|step| &timeline.energy[step]);
    assert_eq!(
        readings.map(|read| (read.at_s, read.used_j[2])),
        [(0.0, 0.0), (3.0, 0.3), (12.0, 0.5)]
    );
}

#[test]
fn control_packets_are_counted_once_by_kind_and_when_lost() {
    let greets = vec![Address::BROADCAST, Address::of_node(1), Address::of_node(2)];
    for radio in ["", "radio.link_feedback = false", "radio.mac = 'ideal'"] {
        let protocol = OneHop { greets: greets.clone(), ..OneHop::default() };
        let outcome = run_with(protocol, &line(&[0.0, 100.0, 900.0], radio)).unwrap();
        let kinds = outcome.control_by_kind.unwrap();
        assert_eq!((outcome.control_packets, kinds.hello, kinds.reply), (30, 10, 20));
        assert_eq!((outcome.control_broadcasts, outcome.control_drops), (Some(10), Some(10)));
    }
}

#[test]
fn a_distant_pair_that_never_leaves_the_air_free_changes_nothing() {
    // A frame with the air to itself takes a shorter way through the simulator.
    for radio in ["rts_cts = false", "rts_cts = true, sense_range_m = 300"] {
        let cluster = (0..12).map(|node| [110.0 * f64::from(node / 2), 90.0 * f64::from(node % 2)]);
        let positions: Vec<[f64; 2]> = cluster.chain([[9e3, 0.0], [9e3, 9.0]]).collect();
        let flow = |from: usize| {
            format!("{{ from = {from}, to = {}, interval_s = 0.0{} }}", from + 3, 31 + 7 * from)
        };
        let flows: Vec<String> = (0..9).map(flow).collect();
        let [alone, with_pair] = ["", ", { from = 12, to = 13, start_s = 0, interval_s = 0.002 }"]
            .map(|pair| {
                run(&format!(
                    "duration_s = 10\nmobility.positions_m = {positions:?}\nradio = {{ {radio} }}
                 flows = [{}{pair}]",
                    flows.join(", ")
                ))
            });
        assert!(alone.delivered > 1000);
        assert_eq!(alone.nodes[..12], with_pair.nodes[..12]);
        assert_eq!(alone.flows[..], with_pair.flows[..9]);
    }
}
