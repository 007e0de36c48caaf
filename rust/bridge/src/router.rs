//! One node's protocol, as C++ drives it.

use std::collections::BTreeMap;
use std::fs::File;

use manet_core::host::{self, Sensors};
use manet_core::{
    Action, Address, Carrier, Definition, Discharge, Event, Misbehaviour, Radio, Random, Subnet,
    Time, Value,
};

use crate::convert::{self, Instruments};
use crate::guard::guarded;
use crate::registry::registry;

#[cxx::bridge(namespace = "manet_rs")]
pub(crate) mod ffi {
    #[derive(Debug)]
    #[repr(u32)]
    enum ParameterKind {
        Count,
        Real,
        Flag,
        Choice,
    }

    struct ParameterInfo {
        name: String,
        /// The unit in which the name ends, or nothing.
        unit: String,
        help: String,
        kind: ParameterKind,
        /// As [`Setting`] takes it.
        initial: String,
        least: f64,
        most: f64,
        choices: Vec<String>,
    }

    struct ProtocolInfo {
        name: String,
        parameters: Vec<ParameterInfo>,
    }

    /// A parameter's value: a number, `true`, `false` or a word.
    #[derive(Clone)]
    struct Setting {
        name: String,
        value: String,
    }

    /// What does not change about a node.
    struct Hardware {
        address: u32,
        seed: u64,
        reports_failures: bool,
        rate_bps: f64,
        tx_w: f64,
        rx_w: f64,
        idle_w: f64,
        quadratic_discharge: bool,
        /// 0 if unknown.
        range_m: f64,
        /// 0 if unknown.
        signal_w: f64,
        links: Vec<FixedLink>,
        /// 0 if unknown.
        sensitivity_w: f64,
        /// Negative if the radio does not sleep.
        sleep_w: f64,
        power_control: bool,
        attached: Vec<Network>,
        /// Its name, or `none` for an honest node.
        misbehaviour: String,
        misbehaviour_share: f64,
    }

    struct Network {
        address: u32,
        mask: u32,
    }

    /// What a node's instruments show at an event.
    struct Readings {
        now_ns: u64,
        has_battery: bool,
        capacity_j: f64,
        remaining_j: f64,
        has_motion: bool,
        position: [f64; 3],
        velocity: [f64; 3],
        transmitting_ns: u64,
        receiving_ns: u64,
        /// The location service's answer, for data that a geographic protocol originates.
        has_destination: bool,
        destination: [f64; 3],
    }

    /// How routing bytes travel, if a packet has any.
    #[derive(Debug)]
    #[repr(u32)]
    enum Carriage {
        None,
        Options,
        Udp,
    }

    /// An IP packet. The host keeps its payload, and only a handle crosses.
    #[derive(Clone)]
    struct Datagram {
        source: u32,
        destination: u32,
        ttl: u8,
        id: u16,
        carriage: Carriage,
        /// The IP protocol of an options header, or the UDP port.
        number: u16,
        routing: Vec<u8>,
        /// 0 for a control packet.
        payload: u64,
        payload_bytes: u32,
        payload_protocol: u8,
    }

    struct Arrival {
        /// 0 if unknown.
        previous_hop: u32,
        broadcast: bool,
        /// 0 if unknown.
        signal_w: f64,
        marginal: bool,
    }

    #[derive(Debug)]
    #[repr(u32)]
    enum Verb {
        Transmit,
        Deliver,
        Drop,
        /// The payload's handle is now held once more.
        Retain,
        Release,
    }

    /// Something for the host to do. Every verb but `Retain` ends one holding of the handle.
    struct Action {
        verb: Verb,
        next_hop: u32,
        /// For verbs other than `Transmit`, only its `payload` is set.
        datagram: Datagram,
        reason: String,
    }

    struct Path {
        nodes: Vec<u32>,
    }

    struct Route {
        destination: u32,
        next_hop: u32,
        hops: usize,
        nodes: Vec<u32>,
    }

    struct Counter {
        name: String,
        count: u64,
    }

    /// What is fixed for the link to one neighbour. NaN leaves a measure to the node.
    struct FixedLink {
        neighbour: u32,
        cost: f64,
        reliability: f64,
        bandwidth_mbps: f64,
        stability: f64,
    }

    extern "Rust" {
        type Router;
        type Journal;
        type LinkQuality;

        fn new_link_quality() -> Box<LinkQuality>;
        /// Takes in a frame. Returns whether its link is marginal.
        fn hear(self: &mut LinkQuality, now_ns: u64, sender: [u8; 6], signal_w: f64) -> bool;

        fn open_journal(path: &str) -> Result<Box<Journal>>;
        fn follow(self: &Journal, node: usize, router: &mut Router);
        fn finish(self: &Journal) -> Result<()>;

        fn protocols() -> Result<Vec<ProtocolInfo>>;
        fn new_router(
            protocol: &str,
            settings: &[Setting],
            hardware: &Hardware,
        ) -> Result<Box<Router>>;

        fn carries(self: &Router, carriage: Carriage, number: u16) -> bool;
        fn udp_ports(self: &Router) -> Vec<u16>;
        fn header_room(self: &Router) -> usize;
        fn is_geographic(self: &Router) -> bool;
        /// Whether the protocol is listening now.
        fn overhears(self: &Router) -> bool;
        /// The share of the full power for frames to a neighbour.
        fn power_share(self: &Router, neighbour: u32) -> f64;
        /// The node that the datagram's own bytes name as its transmitter, or 0.
        fn transmitter(self: &Router, datagram: &Datagram) -> Result<u32>;
        /// When to call `wake`, in nanoseconds. The greatest value means never.
        fn next_wake(self: &Router) -> u64;
        /// The datagram's routing bytes in words.
        fn describe(self: &Router, datagram: &Datagram) -> Result<String>;
        fn counters(self: &Router) -> Vec<Counter>;
        fn routes(self: &Router, now_ns: u64, destination: u32) -> Result<Vec<Path>>;
        fn table(self: &Router, now_ns: u64) -> Result<Vec<Route>>;

        fn link_up(self: &mut Router, readings: &Readings) -> Result<Vec<Action>>;
        fn link_down(self: &mut Router, readings: &Readings) -> Result<Vec<Action>>;
        fn wake(self: &mut Router, readings: &Readings) -> Result<Vec<Action>>;
        fn originate(
            self: &mut Router,
            readings: &Readings,
            datagram: &Datagram,
        ) -> Result<Vec<Action>>;
        fn receive(
            self: &mut Router,
            readings: &Readings,
            datagram: &Datagram,
            arrival: &Arrival,
        ) -> Result<Vec<Action>>;
        /// The host still holds the datagram's payload afterwards.
        fn overhear(
            self: &mut Router,
            readings: &Readings,
            datagram: &Datagram,
            arrival: &Arrival,
        ) -> Result<Vec<Action>>;
        fn link_failed(
            self: &mut Router,
            readings: &Readings,
            neighbour: u32,
            datagrams: &[Datagram],
        ) -> Result<Vec<Action>>;
    }
}

type Actions = Result<Vec<ffi::Action>, String>;

pub(crate) struct Router {
    /// `None` after a panic, since its state can no longer be trusted.
    inner: Option<host::Router>,
    definition: Definition,
    settings: Vec<(String, Value)>,
    misbehaviour: Option<Misbehaviour>,
    discharge: Discharge,
    listening: bool,
    power_shares: BTreeMap<Address, f64>,
}

#[derive(Default)]
pub(crate) struct LinkQuality {
    radio: host::LinkQuality,
    neighbours: BTreeMap<[u8; 6], host::Signals>,
}

fn new_link_quality() -> Box<LinkQuality> {
    Box::default()
}

impl LinkQuality {
    fn hear(&mut self, now_ns: u64, sender: [u8; 6], signal_w: f64) -> bool {
        let signals = self.neighbours.entry(sender).or_default();
        self.radio.hear(Time::from_nanos(now_ns), signals, signal_w)
    }
}

pub(crate) struct Journal(manet_journal::Journal);

fn open_journal(path: &str) -> Result<Box<Journal>, String> {
    let file = File::create(path).map_err(|error| format!("cannot be written: {error}"))?;
    Ok(Box::new(Journal(manet_journal::Journal::new(Box::new(file)))))
}

impl Journal {
    fn follow(&self, node: usize, router: &mut Router) {
        let layer =
            self.0.layer(node, router.definition.name, &router.settings, router.misbehaviour);
        router.inner = router.inner.take().map(|inner| inner.with_layer(layer));
    }

    fn finish(&self) -> Result<(), String> {
        self.0.finish().map_err(|error| format!("cannot be written: {error}"))
    }
}

fn protocols() -> Result<Vec<ffi::ProtocolInfo>, String> {
    guarded(|| {
        registry()?.check()?;
        Ok(registry()?.iter().map(convert::protocol_info).collect())
    })
}

fn new_router(
    protocol: &str,
    settings: &[ffi::Setting],
    hardware: &ffi::Hardware,
) -> Result<Box<Router>, String> {
    guarded(|| {
        let definition = Definition::find(registry()?, protocol, &[])?;
        let settings: Vec<_> = settings
            .iter()
            .map(|setting| (setting.name.clone(), Value::parse(&setting.value)))
            .collect();
        let factory = definition.configure(&settings).map_err(|error| error.to_string())?;
        let address = Address::from_bits(hardware.address);
        let mut radio =
            Radio::new(hardware.reports_failures, hardware.rate_bps, hardware.tx_w, hardware.rx_w);
        radio.idle_w = hardware.idle_w;
        radio.range_m = Some(hardware.range_m).filter(|&range_m| range_m > 0.0);
        radio.signal_w = Some(hardware.signal_w).filter(|&signal_w| signal_w > 0.0);
        radio.sensitivity_w = Some(hardware.sensitivity_w).filter(|&watts| watts > 0.0);
        radio.sleep_w = Some(hardware.sleep_w).filter(|&watts| watts >= 0.0);
        radio.power_control = hardware.power_control;
        let random = Random::new(hardware.seed, "protocol", 0);
        let misbehaviour = Misbehaviour::named(&hardware.misbehaviour, hardware.misbehaviour_share);
        if misbehaviour.is_none() && hardware.misbehaviour != "none" {
            let (given, known) =
                (&hardware.misbehaviour, "none, black-hole, grey-hole, selfish or liar");
            return Err(format!("Misbehaviour is {given:?}, but must be {known}"));
        }
        if !hardware.attached.is_empty() && !definition.framing.announces_networks {
            return Err(
                "AddAttachedNetwork is refused: the protocol announces no networks".to_owned()
            );
        }
        let mut routing = factory(address);
        if let Some(kind) = misbehaviour {
            kind.check(protocol, &definition.framing)?;
            routing = kind.around(routing, &definition.framing);
        }
        let mut inner = host::Router::new(routing, address, radio, random);
        for &ffi::Network { address, mask } in &hardware.attached {
            inner.attach(Subnet { address: Address::from_bits(address), mask });
        }
        for link in &hardware.links {
            inner.fix_link(Address::from_bits(link.neighbour), convert::measures(link));
        }
        Ok(Box::new(Router {
            inner: Some(inner),
            definition: *definition,
            settings,
            misbehaviour,
            listening: definition.framing.overhears,
            power_shares: BTreeMap::new(),
            discharge: if hardware.quadratic_discharge {
                Discharge::Quadratic
            } else {
                Discharge::Linear
            },
        }))
    })
}

impl Router {
    fn carries(&self, carriage: ffi::Carriage, number: u16) -> bool {
        convert::carrier(carriage, number)
            .is_some_and(|carrier: Carrier| self.definition.framing.carriers.contains(&carrier))
    }

    fn udp_ports(&self) -> Vec<u16> {
        let port = |carrier: &Carrier| match carrier {
            Carrier::Udp(port) => Some(*port),
            _ => None,
        };
        self.definition.framing.carriers.iter().filter_map(port).collect()
    }

    fn header_room(&self) -> usize {
        self.definition.framing.header_room
    }

    fn is_geographic(&self) -> bool {
        self.definition.framing.geographic
    }

    fn overhears(&self) -> bool {
        self.listening
    }

    fn power_share(&self, neighbour: u32) -> f64 {
        self.power_shares.get(&Address::from_bits(neighbour)).copied().unwrap_or(1.0)
    }

    fn transmitter(&self, datagram: &ffi::Datagram) -> Result<u32, String> {
        guarded(|| {
            Ok((self.definition.framing.transmitter)(&convert::packet(datagram))
                .map_or(0, Address::to_bits))
        })
    }

    fn next_wake(&self) -> u64 {
        self.inner.as_ref().and_then(host::Router::next_wake).unwrap_or(Time::NEVER).as_nanos()
    }

    fn describe(&self, datagram: &ffi::Datagram) -> Result<String, String> {
        let describe = |message| self.definition.framing.describe(&message);
        guarded(|| Ok(convert::packet(datagram).message.map(describe).unwrap_or_default()))
    }

    fn counters(&self) -> Vec<ffi::Counter> {
        let counters = self.inner.iter().flat_map(host::Router::counters);
        counters.map(|&(name, count)| ffi::Counter { name: name.to_owned(), count }).collect()
    }

    fn routes(&self, now_ns: u64, destination: u32) -> Result<Vec<ffi::Path>, String> {
        let (now, destination) = (Time::from_nanos(now_ns), Address::from_bits(destination));
        let routes = self.inner.iter().flat_map(|inner| inner.protocol().routes(now, destination));
        let route = |nodes: Vec<Address>| ffi::Path {
            nodes: nodes.into_iter().map(Address::to_bits).collect(),
        };
        guarded(|| Ok(routes.map(route).collect()))
    }

    fn table(&self, now_ns: u64) -> Result<Vec<ffi::Route>, String> {
        let table =
            self.inner.iter().flat_map(|inner| inner.protocol().table(Time::from_nanos(now_ns)));
        guarded(|| Ok(table.map(convert::route).collect()))
    }

    fn link_up(&mut self, readings: &ffi::Readings) -> Actions {
        self.handle(readings, Event::LinkUp)
    }

    fn link_down(&mut self, readings: &ffi::Readings) -> Actions {
        self.handle(readings, Event::LinkDown)
    }

    fn wake(&mut self, readings: &ffi::Readings) -> Actions {
        self.run(readings, host::Router::wake)
    }

    fn originate(&mut self, readings: &ffi::Readings, datagram: &ffi::Datagram) -> Actions {
        self.handle(readings, Event::Originate(convert::packet(datagram)))
    }

    fn receive(
        &mut self,
        readings: &ffi::Readings,
        datagram: &ffi::Datagram,
        arrival: &ffi::Arrival,
    ) -> Actions {
        self.handle(
            readings,
            Event::Receive(convert::packet(datagram), convert::reception(arrival)),
        )
    }

    fn overhear(
        &mut self,
        readings: &ffi::Readings,
        datagram: &ffi::Datagram,
        arrival: &ffi::Arrival,
    ) -> Actions {
        self.handle(
            readings,
            Event::Overhear(&convert::packet(datagram), convert::reception(arrival)),
        )
    }

    fn link_failed(
        &mut self,
        readings: &ffi::Readings,
        neighbour: u32,
        datagrams: &[ffi::Datagram],
    ) -> Actions {
        let packets = datagrams.iter().map(convert::packet).collect();
        self.handle(readings, Event::LinkFailed(Address::from_bits(neighbour), packets))
    }

    fn handle(&mut self, readings: &ffi::Readings, event: Event<'_>) -> Actions {
        self.run(readings, |inner, now, sensors, actions| {
            inner.handle(now, event, sensors, actions)
        })
    }

    fn run(
        &mut self,
        readings: &ffi::Readings,
        event: impl FnOnce(&mut host::Router, Time, &dyn Sensors, &mut Vec<Action>),
    ) -> Actions {
        let instruments = Instruments { readings, discharge: self.discharge };
        let inner = self.inner.as_mut().ok_or("the protocol has stopped after an earlier fault")?;
        let actions = guarded(|| {
            let mut actions = Vec::new();
            event(inner, Time::from_nanos(readings.now_ns), &instruments, &mut actions);
            let mut for_host = Vec::with_capacity(actions.len());
            for action in actions {
                match action {
                    Action::Listen(listening) => self.listening = listening,
                    Action::Power { neighbour, share } => {
                        _ = self.power_shares.insert(neighbour, share)
                    }
                    other => for_host.push(convert::action(other)?),
                }
            }
            Ok(for_host)
        });
        actions.inspect_err(|_| self.inner = None)
    }
}
