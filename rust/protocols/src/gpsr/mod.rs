//! Karp and Kung, "GPSR: Greedy Perimeter Stateless Routing for Wireless Networks".

mod forwarding;
mod misbehaviour;
mod node;
mod queries;
mod requests;
#[cfg(test)]
mod tests;

use manet_core::{
    Address, ControlKind, Definition, Duration, Factory, Framing, Packet, Parameters,
};

use crate::shared::BufferSettings;
use crate::wire::gpsr::{BROADCASTS, Broadcast, HEADERS, Header, MAX_HEADER_BYTES, describe};
use forwarding::Planarisation;

pub(crate) const DEFINITION: Definition = Definition::new(
    "gpsr",
    "Greedy Perimeter Stateless Routing, by position (Karp and Kung)",
    Framing::new(&[BROADCASTS, HEADERS], transmitter)
        .with_header_room(MAX_HEADER_BYTES)
        .overhearing()
        .by_position()
        .with_kinds(kind)
        .with_description(describe)
        .with_misbehaviour(misbehaviour::layer),
    configure,
);

#[derive(Clone, Copy, Debug)]
struct Settings {
    beacon_interval: Duration,
    planarisation: Planarisation,
    overhear: bool,
    avoid_marginal: bool,
    requests_beacons: bool,
    asks: bool,
    position_refresh: Duration,
    buffer: BufferSettings,
}

#[rustfmt::skip]
fn configure(p: &mut Parameters<'_>) -> Factory {
    let settings = Settings {
        beacon_interval: p.duration("beacon_interval_s", 1.5, 0.05..=1000.0,
            "Mean time between beacons (B); a neighbour is held for 4.5 times as long"),
        planarisation: p.choice("planarisation", ("rng", Planarisation::RelativeNeighbourhood),
            &[("gabriel", Planarisation::Gabriel)],
            "The graph whose faces perimeter mode walks: relative neighbourhood or Gabriel"),
        overhear: p.flag("overhear", true,
            "Learn positions from data for other nodes, and put a beacon off after sending data"),
        avoid_marginal: p.flag("avoid_marginal_links", true,
            "Under fading, send greedily to a faint neighbour only if no other is nearer to the destination"),
        requests_beacons: p.flag("request_beacons", true,
            "After the link layer reports a break, ask for beacons at the next three voids"),
        asks: p.choice("location", ("service", false), &[("query", true)],
            "How a source learns a destination's position: from the host for nothing, or by a flood"),
        position_refresh: p.duration("position_refresh_s", 5.0, 0.1..=1e6,
            "With queries: the age at which a position in use is asked for again; it lasts three times as long"),
        buffer: BufferSettings::read(p),
    };
    Box::new(move |_| Box::new(node::Node::new(settings)))
}

fn transmitter(packet: &Packet) -> Option<Address> {
    match packet.carried_by(HEADERS) {
        Some(bytes) => Header::parse(bytes).ok().map(|header| header.transmitter),
        None => packet.carried_by(BROADCASTS).map(|_| packet.source),
    }
}

fn kind(packet: &Packet) -> ControlKind {
    match packet.carried_by(BROADCASTS).map(Broadcast::parse) {
        Some(Ok(Broadcast::Beacon { .. } | Broadcast::Request { .. })) => ControlKind::Hello,
        Some(Ok(Broadcast::Query(_))) => ControlKind::Request,
        Some(Err(_)) => ControlKind::Other,
        None => ControlKind::Reply,
    }
}
