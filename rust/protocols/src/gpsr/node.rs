//! One node: its beacons, its neighbours, and the packets that pass through it.

use manet_core::{
    Address, Context, DropReason, Duration, Packet, Payload, Protocol, Reception, Route, Time,
    TimerId, Vector3,
};

use super::Settings;
use super::forwarding::{Neighbour, View};
use super::queries::Queries;
use super::requests::BeaconRequests;
use crate::shared::{NeighbourTable, count_hop};
use crate::wire::gpsr::{BROADCASTS, Broadcast, HEADERS, Header, rounded};

#[repr(C)]
pub(super) struct Node {
    settings: Settings,
    beacon: Option<TimerId>,
    /// When the node last sent a header, which tells its position as a beacon does.
    last_header: Option<Time>,
    /// Whether a header has put the beacon off. It does so only once, since it may not reach the air.
    postponed: bool,
    /// Every node passes queries on and answers them, whichever way it finds positions itself. The box keeps
    /// what a beacon touches close together.
    queries: Box<Queries>,
    requests: BeaconRequests,
    neighbours: NeighbourTable<Neighbour>,
}

/// Where the node is, as its neighbours will read it.
fn position(ctx: &Context<'_>) -> Option<Vector3> {
    ctx.motion_3d().map(|motion| rounded(motion.position))
}

fn tell(ctx: &mut Context<'_>, neighbour: Address, message: Broadcast) {
    ctx.transmit(neighbour, Packet::control(ctx.address(), neighbour, 1, message.emit()));
}

#[inline(always)]
fn header_of(packet: &Packet) -> Option<Header> {
    read_header(packet, |header| *header)
}

/// What `read` makes of the packet's header, if it has one that makes sense.
#[inline(always)]
fn read_header<T>(packet: &Packet, read: impl FnOnce(&Header) -> T) -> Option<T> {
    let message = packet.message.as_ref().filter(|message| message.carrier() == HEADERS)?;
    let header = message.parsed(Header::parse);
    let fits = |header: &&Header| header.source_at.is_some() == packet.payload.is_none();
    header.as_ref().as_ref().ok().filter(fits).map(read)
}

impl Node {
    pub(super) fn new(settings: Settings) -> Self {
        let neighbours = NeighbourTable::new(settings.beacon_interval.scaled(4.5));
        Self {
            settings,
            neighbours,
            beacon: None,
            last_header: None,
            postponed: false,
            queries: Box::new(Queries::new(&settings)),
            requests: BeaconRequests::default(),
        }
    }

    fn note(
        &mut self,
        ctx: &Context<'_>,
        address: Address,
        at: Vector3,
        relays: bool,
        reception: Reception,
    ) {
        if address.is_unicast() && address != ctx.address() {
            let marginal = reception.marginal && self.settings.avoid_marginal;
            self.neighbours.heard(ctx.now(), address, Neighbour { address, at, marginal, relays });
        }
    }

    fn send_beacon(&mut self, ctx: &mut Context<'_>) {
        let interval = self.settings.beacon_interval.scaled(ctx.random().between(0.5, 1.5));
        let told = self.last_header.filter(|_| self.settings.overhear && !self.postponed);
        let left = told.map_or(Duration::ZERO, |time| time + interval - ctx.now());
        self.postponed = left > Duration::ZERO;
        self.beacon = Some(ctx.set_timer(if self.postponed { left } else { interval }));
        if let Some(here) = position(ctx).filter(|_| !self.postponed) {
            tell(ctx, Address::BROADCAST, Broadcast::Beacon { at: here, relays: true });
        }
    }

    /// Sends a packet that starts here toward `destination_at`.
    fn start(
        &mut self,
        ctx: &mut Context<'_>,
        here: Vector3,
        packet: Packet,
        destination_at: Vector3,
    ) {
        let header = Header {
            next: packet.payload.as_ref().map(Payload::protocol),
            transmitter: ctx.address(),
            transmitter_at: here,
            relays: true,
            destination_at: rounded(destination_at),
            perimeter: None,
            source_at: packet.payload.is_none().then_some(here),
        };
        self.forward(ctx, packet, header, DropReason::NoRoute);
    }

    fn forward(
        &mut self,
        ctx: &mut Context<'_>,
        mut packet: Packet,
        mut header: Header,
        failure: DropReason,
    ) {
        let Some(at) = position(ctx) else { return ctx.drop_packet(packet, failure) };
        let known = self.neighbours.iter(ctx.now()).map(|(_, it)| *it);
        let mut neighbours = Vec::with_capacity(known.size_hint().1.unwrap_or(0));
        neighbours.extend(known.filter(|it| it.relays || it.address == packet.destination));
        let view = View {
            me: ctx.address(),
            at,
            neighbours: &neighbours,
            planarisation: self.settings.planarisation,
        };
        let next_hop = view.next_hop(packet.destination, &mut header);
        let is_stuck = header.perimeter.map_or(next_hop.is_none(), |it| it.entered_at == at);
        if is_stuck && self.requests.take(ctx.now(), self.settings.beacon_interval) {
            tell(ctx, Address::BROADCAST, Broadcast::Request { at, goal: header.destination_at });
        }
        let Some(next_hop) = next_hop else { return ctx.drop_packet(packet, failure) };
        if header.perimeter.is_some() {
            ctx.count("perimeter_hops", 1);
        }
        let header = Header { transmitter: view.me, transmitter_at: at, relays: true, ..header };
        packet.message = Some(header.emit());
        self.last_header = Some(ctx.now());
        ctx.transmit(next_hop, packet);
    }

    /// A query or its answer has told where `node` is.
    fn learn(&mut self, ctx: &mut Context<'_>, node: Address, at: Vector3) {
        self.queries.learn(ctx, node, at).into_iter().for_each(|data| self.originate(ctx, data));
    }

    fn hear_broadcast(
        &mut self,
        ctx: &mut Context<'_>,
        packet: &Packet,
        message: &Broadcast,
        reception: Reception,
    ) {
        match *message {
            Broadcast::Beacon { at, relays } => {
                self.note(ctx, packet.source, at, relays, reception)
            }
            // The answer is a unicast, which the MAC repeats until it gets through.
            Broadcast::Request { at, goal } => {
                let left = |from: Vector3| (from - goal).length_squared();
                if let Some(here) = position(ctx).filter(|&here| left(here) < left(at))
                    && packet.source.is_unicast()
                    && packet.source != ctx.address()
                {
                    tell(ctx, packet.source, Broadcast::Beacon { at: here, relays: true });
                }
            }
            Broadcast::Query(query) => {
                if let Some(here) =
                    position(ctx).filter(|_| self.queries.hear(ctx, query, packet.ttl))
                {
                    let answer =
                        Packet::control(ctx.address(), query.origin, u8::MAX, message.emit());
                    self.start(ctx, here, answer, query.origin_at);
                    self.learn(ctx, query.origin, query.origin_at);
                }
            }
        }
    }
}

impl Protocol for Node {
    fn link_up(&mut self, ctx: &mut Context<'_>) {
        if !self.settings.overhear {
            ctx.set_listening(false);
        }
        let delay = ctx.random().jitter(self.settings.beacon_interval);
        self.beacon = Some(ctx.set_timer(delay));
    }

    fn link_down(&mut self, ctx: &mut Context<'_>) {
        self.queries.close(ctx);
    }

    fn originate(&mut self, ctx: &mut Context<'_>, packet: Packet) {
        let Some(here) = position(ctx) else { return ctx.drop_packet(packet, DropReason::NoRoute) };
        if self.settings.asks {
            if let Some((packet, destination_at)) = self.queries.address(ctx, here, packet) {
                self.start(ctx, here, packet, destination_at);
            }
        } else if let Some(destination_at) = ctx.locate_destination() {
            self.start(ctx, here, packet, destination_at);
        } else {
            ctx.drop_packet(packet, DropReason::NoRoute);
        }
    }

    fn receive(&mut self, ctx: &mut Context<'_>, packet: Packet, reception: Reception) {
        let broadcast = packet.message.as_ref().filter(|it| it.carrier() == BROADCASTS);
        if packet.payload.is_none()
            && let Some(Ok(message)) = broadcast.map(|it| it.parsed(Broadcast::parse)).as_deref()
        {
            return self.hear_broadcast(ctx, &packet, message, reception);
        }
        let Some(header) = header_of(&packet) else {
            return ctx.drop_packet(packet, DropReason::Malformed);
        };
        self.note(ctx, header.transmitter, header.transmitter_at, header.relays, reception);
        if let Some(at) = header.source_at.filter(|_| packet.destination == ctx.address()) {
            self.learn(ctx, packet.source, at);
        } else if let Some(packet) = count_hop(ctx, packet) {
            self.forward(ctx, packet, header, DropReason::NoRoute);
        }
    }

    fn overhear(&mut self, ctx: &mut Context<'_>, packet: &Packet, reception: Reception) {
        read_header(packet, |header| {
            self.note(ctx, header.transmitter, header.transmitter_at, header.relays, reception);
        });
    }

    fn prefetch_for(&mut self, transmitter: Address) {
        self.neighbours.prefetch(transmitter);
    }

    fn timer(&mut self, ctx: &mut Context<'_>, id: TimerId) {
        if self.beacon == Some(id) {
            self.send_beacon(ctx);
        } else if let Some(here) = position(ctx) {
            self.queries
                .timer(ctx, here, id)
                .into_iter()
                .for_each(|data| self.originate(ctx, data));
        }
    }

    /// The faces have changed, so each packet starts again in greedy mode.
    fn link_failed(&mut self, ctx: &mut Context<'_>, neighbour: Address, packets: Vec<Packet>) {
        self.neighbours.remove(neighbour);
        if self.settings.requests_beacons {
            self.requests.link_broke();
        }
        for packet in packets {
            match header_of(&packet) {
                Some(header) => self.forward(
                    ctx,
                    packet,
                    Header { perimeter: None, ..header },
                    DropReason::LinkBroken,
                ),
                None => ctx.drop_packet(packet, DropReason::LinkBroken),
            }
        }
    }

    /// A node knows no route but those to its neighbours.
    fn table(&self, now: Time) -> Vec<Route> {
        self.neighbours.iter(now).map(|(node, _)| Route::by_next_hop(node, node, 1)).collect()
    }
}
