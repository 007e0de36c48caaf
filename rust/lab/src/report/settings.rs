//! A plan in words, so that a report states what was simulated, defaults included.

use std::collections::BTreeSet;

use manet_core::Time;
use manet_core::Value::Number;
use manet_scenario::{Plan, Spacing};

/// Subjects, with a line on each.
pub(crate) fn settings(plan: &Plan) -> Vec<(String, String)> {
    let lines = [
        ("Duration", format!("{} s", plan.end.as_secs_f64())),
        ("Nodes", nodes(plan)),
        ("Radio", radio(plan)),
        ("Traffic", traffic(plan)),
        ("Energy", energy(plan)),
    ];
    lines.map(|(subject, line)| (subject.to_owned(), line)).into()
}

fn nodes(plan: &Plan) -> String {
    let legs =
        || plan.tracks.iter().flat_map(|track| track.legs()).filter(|leg| leg.start < plan.end);
    let (x, y) =
        (span(legs().map(|leg| leg.from.x.round())), span(legs().map(|leg| leg.from.y.round())));
    let speeds = span(
        legs()
            .map(|leg| leg.speed_mps())
            .filter(|&mps| mps > 0.0)
            .map(|mps| (mps * 10.0).round() / 10.0),
    );
    let movement = if speeds.is_empty() {
        "standing still".to_owned()
    } else {
        format!("moving at {speeds} m/s")
    };
    format!("{}, at x of {x} m and y of {y} m, {movement}", plan.nodes())
}

fn radio(Plan { radio, .. }: &Plan) -> String {
    let [rate, basic] = [radio.rate_bps, radio.basic_rate_bps].map(|bps| bps as f64 / 1e6);
    format!(
        "{} at {rate} Mb/s ({basic} for broadcasts), {} RTS/CTS, a queue of {}; a range of {:.0} m, sensing to {:.0} m, \
         capture at {} dB; MAC {:?}, receiver {:?}, propagation {:?}, shadowing {} dB, fading {:?}, errors by {:?}",
        radio.standard.name(),
        if radio.rts_cts { "with" } else { "no" },
        radio.queue_packets,
        radio.range_m,
        radio.sense_range_m,
        radio.capture_db,
        radio.mac,
        radio.receiver,
        radio.propagation,
        Number(radio.shadowing_db),
        radio.fading,
        radio.errors,
    )
}

fn traffic(Plan { flows, .. }: &Plan) -> String {
    if flows.is_empty() {
        return "none".to_owned();
    }
    let kind = |spacing| match spacing {
        Spacing::Constant => "constant-rate",
        Spacing::Dithered => "dithered",
        Spacing::Poisson => "Poisson",
        _ => "on-off",
    };
    let kinds = Vec::from_iter(BTreeSet::from_iter(flows.iter().map(|flow| kind(flow.spacing))))
        .join(" and ");
    let times = flows.iter().flat_map(|flow| [flow.start, flow.stop]).map(Time::as_secs_f64);
    format!(
        "{} {kinds} UDP flows from {} sources, with {} bytes every {} s, from {} s",
        flows.len(),
        BTreeSet::from_iter(flows.iter().map(|flow| flow.from)).len(),
        span(flows.iter().map(|flow| flow.bytes as f64)),
        span(flows.iter().map(|flow| flow.interval.as_secs_f64())),
        span(times.map(f64::round)),
    )
}

fn energy(plan: &Plan) -> String {
    let energy = &plan.energy;
    let capacities = || (0..plan.nodes()).filter_map(|node| energy.capacity_j(node));
    let batteries = match capacities().count() {
        0 => "no battery runs out".to_owned(),
        count => format!("{count} batteries of {} J", span(capacities())),
    };
    let sleep =
        energy.sleep_w.map(|watts| format!(", {} W asleep", Number(watts))).unwrap_or_default();
    let [tx, rx, idle] = [energy.tx_w, energy.rx_w, energy.idle_w].map(Number);
    format!("{tx} W transmitting, {rx} W receiving, {idle} W idle{sleep}; {batteries}")
}

/// The least and the greatest, or the one value, or nothing.
fn span(values: impl Iterator<Item = f64>) -> String {
    let short = |value: f64| if value.abs() < 0.1 { value } else { (value * 1e3).round() / 1e3 };
    match values
        .map(|value| (short(value), short(value)))
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    {
        Some((least, most)) if least < most => format!("{} to {}", Number(least), Number(most)),
        Some((only, _)) => Number(only).to_string(),
        None => String::new(),
    }
}
