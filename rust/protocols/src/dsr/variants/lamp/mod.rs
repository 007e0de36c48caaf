//! Lifetime-aware multipath routing, a design of our own, as a variant of the DSR engine.
//!
//! A source takes the cheapest route in DSR's link cache. A relay costs more the nearer it, or a neighbour
//! that must hear it, is to being the first to die, and the likelier it is to drop the packet.

mod heard;
mod node;
mod prices;
mod reports;
#[cfg(test)]
mod tests;
mod trust;

use manet_core::{ControlKind, Definition, Factory, Framing, Message, Packet, Parameters};

use crate::dsr::{self, Engine, LinkAges, Settings};
use crate::wire::variants::lamp::{
    BEACONS, MAX_PROBE_BYTES, MAX_REPORTS_OPTION_BYTES, parse_beacon,
};

const DSR: Framing = dsr::framing(MAX_PROBE_BYTES + MAX_REPORTS_OPTION_BYTES);

pub(crate) const DEFINITION: Definition = Definition::new(
    "lamp",
    "Lifetime-aware multipath: routes priced by who will die first, and by what arrives",
    Framing::new(&[dsr::CARRIER, BEACONS], |packet| {
        packet
            .carried_by(BEACONS)
            .map_or_else(|| (DSR.transmitter)(packet), |_| Some(packet.source))
    })
    .with_header_room(DSR.header_room)
    .overhearing()
    .reporting_battery()
    .with_kinds(kind)
    .with_description(describe)
    .with_misbehaviour(|kind| dsr::misbehaviour_claiming(kind, Vec::new())),
    configure,
);

fn kind(packet: &Packet) -> ControlKind {
    match packet.carried_by(BEACONS) {
        Some(_) => ControlKind::Hello,
        None => DSR.kind.map_or(ControlKind::Other, |kind| kind(packet)),
    }
}

fn describe(message: &Message) -> Option<String> {
    match message.carrier() {
        BEACONS => parse_beacon(message.bytes()).map(|used| format!("beacon: {used:.4} used")),
        _ => Some(DSR.describe(message)),
    }
}

/// Each mechanism can be turned off, to see what it gives.
#[derive(Clone, Copy, Debug, Default)]
struct Mechanisms {
    prices: bool,
    neighbours: bool,
    beacons: bool,
    reports: bool,
    refresh: bool,
    trust: bool,
    sleep: bool,
    power: bool,
    short: bool,
    quiet: bool,
    early: bool,
    ease: bool,
}

#[rustfmt::skip]
fn configure(p: &mut Parameters<'_>) -> Factory {
    let on = Mechanisms {
        prices: p.flag("prices", true,
            "Route round the nodes that have used most of their batteries"),
        neighbours: p.flag("price_neighbours", true,
            "Count the neighbours that must hear a relay in its price"),
        beacons: p.flag("beacons", true,
            "Let a much drained node tell its neighbours when their estimate of it is wrong"),
        reports: p.flag("reports", true,
            "Where overhearing is dear, pass the most drained nodes' shares and neighbours on with data"),
        refresh: p.flag("refresh", true,
            "Flood for cheaper routes now and then, while the one in use is dear"),
        trust: p.flag("trust", true,
            "Route round the relays of packets for which no receipt came"),
        sleep: p.flag("sleep", true,
            "Where the radio can sleep, stop overhearing to spare the battery"),
        power: p.flag("lower_power", true,
            "Where the radio allows, send at less power over links whose signal is steady"),
        short: p.flag("short_addresses", true,
            "While prices count or the channel is busy, write each relay of a route in one byte, where the addresses allow"),
        quiet: p.flag("quiet_under_fading", true,
            "Once the channel is known to fade, answer no request from the cache"),
        early: p.flag("early_salvage", true,
            "Let a relay that overhears take data round a link further on that it knows to be broken"),
        ease: p.flag("ease_under_load", true,
            "While the channel is busy, probe seldom and write routes short"),
    };
    // A source notices sooner that a partition has healed, and its backlog then fills no queue.
    p.change_default("max_request_period_s", "3");
    p.change_default("request_retries", "48");
    p.change_default("backlog_pace_ms", "50");
    p.change_default("salvage_requests", "6");
    let (ages, settings) = (LinkAges::read(p), Settings::read(p));
    // Reports, and the error on an early salvage, reach a source only by being overheard.
    let overhears = settings.overhears();
    let on = Mechanisms { reports: on.reports && overhears, early: on.early && overhears, ..on };
    Box::new(move |me| Box::new(Engine::new(me, settings, node::Node::new(me, on, ages, settings.jitter()))))
}
