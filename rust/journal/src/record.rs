//! What a journal stores. The order of fields and variants is the format: to change it, raise the
//! file's version and keep these types to read the old one.

use manet_core::host;
use manet_core::{self as core, Address, Carrier, Discharge, Duration, Message, Vector3};
use serde::{Deserialize, Serialize};

/// That of this program.
pub(crate) const RELEASE: &str = env!("CARGO_PKG_VERSION");

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Record {
    /// Routers are numbered in the order of these records.
    Router(Router),
    Step(Step),
    End,
    /// Version 2 writes it in place of `Router`.
    RouterWith(Router, Details),
    /// A step that read a height or a rate of climb.
    StepAloft(Step, [f64; 2]),
    /// The position that the location service gave in the next step.
    Located([f64; 3]),
}

/// What a router knew of its node besides its [`Identity`].
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Details {
    idle_w: f64,
    sensitivity_w: Option<f64>,
    sleep_w: Option<f64>,
    power_control: bool,
    /// Each network's address and mask.
    attached: Vec<(u32, u32)>,
    /// Its name and its share.
    pub(crate) misbehaviour: Option<(String, f64)>,
}

impl Details {
    pub(crate) fn of(identity: &host::Identity, misbehaviour: Option<core::Misbehaviour>) -> Self {
        let core::Radio { idle_w, sensitivity_w, sleep_w, power_control, .. } = identity.radio;
        let attached = identity.attached.iter().map(|it| (it.address.to_bits(), it.mask)).collect();
        let misbehaviour = misbehaviour.map(|it| (it.name().to_owned(), it.share().unwrap_or(0.0)));
        Self { idle_w, sensitivity_w, sleep_w, power_control, attached, misbehaviour }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Router {
    pub(crate) node: usize,
    /// The release of manet-rs that it ran on.
    pub(crate) release: String,
    pub(crate) protocol: String,
    pub(crate) settings: Vec<(String, String)>,
    pub(crate) identity: Identity,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Identity {
    address: u32,
    random_key: u64,
    reports_failures: bool,
    collisions: bool,
    rate_bps: f64,
    tx_w: f64,
    rx_w: f64,
    range_m: Option<f64>,
    signal_w: Option<f64>,
    /// Each neighbour's cost, reliability, bandwidth and stability.
    links: Vec<(u32, [Option<f64>; 4])>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Step {
    pub(crate) router: usize,
    pub(crate) now_ns: u64,
    pub(crate) event: Event,
    pub(crate) readings: Readings,
    /// `None` if the protocol panicked.
    pub(crate) response: Option<Response>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Response {
    pub(crate) actions: Vec<Action>,
    pub(crate) next_wake_ns: Option<u64>,
}

/// The instruments that the protocol read during a step, where they showed anything.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Readings {
    /// The capacity, the energy used, and whether the discharge is quadratic.
    battery: Option<(f64, f64, bool)>,
    motion: Option<[f64; 4]>,
    airtime_ns: Option<[u64; 2]>,
    /// The height and the rate of climb, which [`Record::StepAloft`] stores.
    #[serde(skip)]
    pub(crate) vertical: [f64; 2],
    /// What [`Record::Located`] stores.
    #[serde(skip)]
    pub(crate) destination: Option<[f64; 3]>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Event {
    LinkUp,
    LinkDown,
    Originate(Packet),
    Receive(Packet, Reception),
    Overhear(Packet, Reception),
    /// Every timer that is due. Only version 1 writes it.
    Wake,
    LinkFailed(u32, Vec<Packet>),
    ReceiveMarginal(Packet, Reception),
    OverhearMarginal(Packet, Reception),
    /// The first timer that is due.
    Timer,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Action {
    Transmit(u32, Packet),
    Deliver(u64),
    Drop(u64, String),
    Retain(u64),
    Release(u64),
    Listen(bool),
    Power(u32, f64),
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Packet {
    source: u32,
    destination: u32,
    ttl: u8,
    id: u16,
    routing: Routing,
    /// Its handle, size and protocol.
    payload: Option<(u64, u32, u8)>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum Routing {
    None,
    Options(u8, Vec<u8>),
    Udp(u16, Vec<u8>),
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Reception {
    pub(crate) previous_hop: Option<u32>,
    broadcast: bool,
    signal_w: Option<f64>,
}

impl Identity {
    pub(crate) fn of(identity: &host::Identity) -> Self {
        let core::Radio {
            reports_failures,
            collisions,
            rate_bps,
            tx_w,
            rx_w,
            range_m,
            signal_w,
            ..
        } = identity.radio;
        let links = identity.links.iter().map(|(neighbour, link)| {
            (
                neighbour.to_bits(),
                [link.cost, link.reliability, link.bandwidth_mbps, link.stability],
            )
        });
        let (address, random_key) = (identity.address.to_bits(), identity.random_key);
        Self {
            address,
            random_key,
            reports_failures,
            collisions,
            rate_bps,
            tx_w,
            rx_w,
            range_m,
            signal_w,
            links: links.collect(),
        }
    }

    pub(crate) fn restore(&self, details: &Details) -> host::Identity {
        let mut radio =
            core::Radio::new(self.reports_failures, self.rate_bps, self.tx_w, self.rx_w);
        radio.collisions = self.collisions;
        (radio.idle_w, radio.sensitivity_w) = (details.idle_w, details.sensitivity_w);
        (radio.sleep_w, radio.power_control) = (details.sleep_w, details.power_control);
        (radio.range_m, radio.signal_w) = (self.range_m, self.signal_w);
        let links = self.links.iter().map(|&(neighbour, values)| {
            let mut link = core::LinkMeasures::default();
            [link.cost, link.reliability, link.bandwidth_mbps, link.stability] = values;
            (Address::from_bits(neighbour), link)
        });
        let address = Address::from_bits(self.address);
        let subnet = |&(bits, mask)| core::Subnet { address: Address::from_bits(bits), mask };
        let (links, attached) = (links.collect(), details.attached.iter().map(subnet).collect());
        host::Identity { address, radio, links, attached, random_key: self.random_key }
    }
}

impl Readings {
    pub(crate) fn with_battery(self, battery: Option<core::Battery>) -> Self {
        let stored =
            |b: core::Battery| (b.capacity_j, b.used_j, b.discharge == Discharge::Quadratic);
        Self { battery: battery.map(stored), ..self }
    }

    pub(crate) fn with_motion(self, motion: Option<core::Motion3>) -> Self {
        let stored = |m: core::Motion3| [m.position.x, m.position.y, m.velocity.x, m.velocity.y];
        let vertical = motion.map_or([0.0; 2], |m| [m.position.z, m.velocity.z]);
        Self { motion: motion.map(stored), vertical, ..self }
    }

    pub(crate) fn with_destination(self, position: Option<Vector3>) -> Self {
        Self { destination: position.map(|it| [it.x, it.y, it.z]), ..self }
    }

    pub(crate) fn with_airtime(self, airtime: core::Airtime) -> Self {
        Self {
            airtime_ns: Some([airtime.transmitting, airtime.receiving].map(Duration::as_nanos)),
            ..self
        }
    }
}

impl host::Sensors for Readings {
    fn battery(&self) -> Option<core::Battery> {
        let (capacity_j, used_j, quadratic) = self.battery?;
        let discharge = if quadratic { Discharge::Quadratic } else { Discharge::Linear };
        Some(core::Battery::new(capacity_j, used_j, discharge))
    }

    fn motion(&self) -> Option<core::Motion3> {
        let ([x, y, vx, vy], [z, vz]) = (self.motion?, self.vertical);
        Some(core::Motion3 { position: Vector3::new(x, y, z), velocity: Vector3::new(vx, vy, vz) })
    }

    fn airtime(&self) -> core::Airtime {
        let [transmitting, receiving] =
            self.airtime_ns.unwrap_or_default().map(Duration::from_nanos);
        core::Airtime::new(transmitting, receiving)
    }

    fn destination(&self) -> Option<Vector3> {
        self.destination.map(|[x, y, z]| Vector3::new(x, y, z))
    }
}

impl Event {
    pub(crate) fn of(event: &core::Event<'_>) -> Self {
        let reception = |how: &core::Reception| Reception {
            previous_hop: how.previous_hop.map(Address::to_bits),
            broadcast: how.broadcast,
            signal_w: how.signal_w,
        };
        match event {
            core::Event::LinkUp => Self::LinkUp,
            core::Event::LinkDown => Self::LinkDown,
            core::Event::Originate(packet) => Self::Originate(Packet::of(packet)),
            core::Event::Receive(packet, how) if how.marginal => {
                Self::ReceiveMarginal(Packet::of(packet), reception(how))
            }
            core::Event::Overhear(packet, how) if how.marginal => {
                Self::OverhearMarginal(Packet::of(packet), reception(how))
            }
            core::Event::Receive(packet, how) => Self::Receive(Packet::of(packet), reception(how)),
            core::Event::Overhear(packet, how) => {
                Self::Overhear(Packet::of(packet), reception(how))
            }
            core::Event::Timer(_) => Self::Timer,
            core::Event::LinkFailed(to, packets) => {
                Self::LinkFailed(to.to_bits(), packets.iter().map(Packet::of).collect())
            }
            other => unreachable!("a journal has no record for {other:?}"),
        }
    }

    /// Gives the event to `router` as its host did.
    pub(crate) fn replay(
        &self,
        router: &mut host::Router,
        now: core::Time,
        readings: &Readings,
        actions: &mut Vec<core::Action>,
    ) {
        let reception = |how: &Reception| {
            let from = how.previous_hop.map(Address::from_bits);
            let mut reception = core::Reception::new(from, how.broadcast, how.signal_w);
            reception.marginal =
                matches!(self, Self::ReceiveMarginal(..) | Self::OverhearMarginal(..));
            reception
        };
        let overheard;
        let event = match self {
            Self::LinkUp => core::Event::LinkUp,
            Self::LinkDown => core::Event::LinkDown,
            Self::Originate(packet) => core::Event::Originate(packet.restore()),
            Self::Receive(packet, how) | Self::ReceiveMarginal(packet, how) => {
                core::Event::Receive(packet.restore(), reception(how))
            }
            Self::Overhear(packet, how) | Self::OverhearMarginal(packet, how) => {
                overheard = packet.restore();
                core::Event::Overhear(&overheard, reception(how))
            }
            Self::Wake => return router.wake(now, readings, actions),
            Self::Timer => match router.take_due_timer(now) {
                Some(id) => core::Event::Timer(id),
                None => return,
            },
            Self::LinkFailed(to, packets) => {
                let packets = packets.iter().map(Packet::restore).collect();
                core::Event::LinkFailed(Address::from_bits(*to), packets)
            }
        };
        router.handle(now, event, readings, actions);
    }
}

impl Response {
    pub(crate) fn of(actions: &[core::Action], next_wake: Option<core::Time>) -> Self {
        let action = |action: &core::Action| match action {
            core::Action::Transmit { next_hop, packet } => {
                Action::Transmit(next_hop.to_bits(), Packet::of(packet))
            }
            core::Action::Deliver(payload) => Action::Deliver(host::handle(payload)),
            core::Action::Drop { payload, reason } => {
                Action::Drop(host::handle(payload), reason.name().to_owned())
            }
            core::Action::Retain(handle) => Action::Retain(*handle),
            core::Action::Release(payload) => Action::Release(host::handle(payload)),
            core::Action::Listen(listening) => Action::Listen(*listening),
            core::Action::Power { neighbour, share } => Action::Power(neighbour.to_bits(), *share),
            other => unreachable!("a journal has no record for {other:?}"),
        };
        let next_wake_ns = next_wake.map(core::Time::as_nanos);
        Self { actions: actions.iter().map(action).collect(), next_wake_ns }
    }
}

impl Packet {
    fn of(packet: &core::Packet) -> Self {
        let routing =
            packet.message.as_ref().map(|message| (message.carrier(), message.bytes().to_vec()));
        let payload =
            |data: &core::Payload| (host::handle(data), data.bytes() as u32, data.protocol());
        Self {
            source: packet.source.to_bits(),
            destination: packet.destination.to_bits(),
            ttl: packet.ttl,
            id: packet.id,
            routing: match routing {
                Some((Carrier::Options(protocol), bytes)) => Routing::Options(protocol, bytes),
                Some((Carrier::Udp(port), bytes)) => Routing::Udp(port, bytes),
                _ => Routing::None,
            },
            payload: packet.payload.as_ref().map(payload),
        }
    }

    pub(crate) fn restore(&self) -> core::Packet {
        let [source, destination] = [self.source, self.destination].map(Address::from_bits);
        let mut packet = host::packet(source, destination, self.ttl, self.id);
        packet.message = match &self.routing {
            Routing::None => None,
            Routing::Options(protocol, bytes) => {
                Some(Message::new(Carrier::Options(*protocol), bytes))
            }
            Routing::Udp(port, bytes) => Some(Message::new(Carrier::Udp(*port), bytes)),
        };
        packet.payload =
            self.payload.map(|(handle, bytes, protocol)| host::payload(handle, bytes, protocol));
        packet
    }
}
