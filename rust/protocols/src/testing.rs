//! A network of a few links with no radio, so that a test reads like a paper's figure.
//!
//! ```
//! use manet_protocols::{aodv, testing::Network};
//!
//! // Two ways from 0 to 3.
//! let mut net = Network::new(aodv::DEFINITION, "local_repair=false", &[&[0, 1, 3], &[0, 2, 4, 3]]);
//! assert_eq!(net.trace(0, 3), [0, 1]);
//! net.cut(0, 1);
//! assert_eq!(net.trace(0, 3), [0, 0, 2, 4]);
//! ```
//!
//! It is for tests, so a mistake in using it is a panic.

use std::collections::{BTreeMap, BTreeSet};

use manet_core::host::{self, Router, Sensors};
use manet_core::{
    Action, Address, Airtime, Battery, Definition, Discharge, DropReason, Duration, Event, Factory,
    LinkMeasures, Message, Motion, Motion3, Packet, Radio, Random, Reception, Route, Subnet, Time,
    Value,
};

use crate::shared::link;

/// Every frame takes this long, and none collides.
const HOP: Duration = Duration::from_millis(1);
/// A network has this many nodes before a chain names a higher one.
const LEAST_NODES: usize = 16;

#[derive(Default)]
struct Instruments {
    battery: Option<Battery>,
    motion: Option<Motion>,
    airtime: Airtime,
}

impl Sensors for Instruments {
    fn battery(&self) -> Option<Battery> {
        self.battery
    }

    fn motion(&self) -> Option<Motion3> {
        self.motion.map(Motion3::from)
    }

    fn airtime(&self) -> Airtime {
        self.airtime
    }
}

/// A packet that a node transmitted.
#[derive(Debug)]
#[non_exhaustive]
pub struct Frame {
    /// When it was sent. It arrives a millisecond later.
    pub time: Time,
    /// The node that sent it.
    pub from: usize,
    /// A neighbour, or [`Address::BROADCAST`].
    pub to: Address,
    /// What it holds.
    pub packet: Packet,
}

/// Nodes that run one protocol, and the links between them. Node `i` has [`Address::of_node`]`(i)`.
pub struct Network {
    /// Everything transmitted, in order.
    pub frames: Vec<Frame>,
    /// The number of each packet delivered, in order, duplicates included.
    pub delivered: Vec<u64>,
    /// Why each data packet was dropped, in order.
    pub dropped: Vec<DropReason>,
    /// Decides which frames vanish, with no word to their senders.
    pub lose: Box<dyn FnMut(&Frame) -> bool>,
    /// Each sender and hearer between which frames are marginal.
    pub(crate) marginal: Vec<(usize, usize)>,
    /// Each sender and hearer whose link works only the other way.
    pub(crate) unheard: Vec<(usize, usize)>,
    now: Time,
    factory: Factory,
    nodes: Vec<(Router, Instruments)>,
    links: BTreeSet<(Address, Address)>,
    feedback: bool,
    overhears: bool,
    /// The nodes that have turned listening on or off.
    listening: BTreeMap<usize, bool>,
    /// The frames before this one have arrived.
    arrived: usize,
    /// The nodes that transmitted each data packet, in order.
    carriers: BTreeMap<u64, Vec<usize>>,
}

impl Network {
    /// Nodes joined along each of `chains`. `settings` are `name=value`, with spaces between.
    #[track_caller]
    pub fn new(protocol: Definition, settings: &str, chains: &[&[usize]]) -> Self {
        Self::build(protocol, settings, chains, true)
    }

    /// The same on links that do not report a failed unicast.
    #[track_caller]
    pub fn without_feedback(protocol: Definition, settings: &str, chains: &[&[usize]]) -> Self {
        Self::build(protocol, settings, chains, false)
    }

    #[track_caller]
    fn build(protocol: Definition, settings: &str, chains: &[&[usize]], feedback: bool) -> Self {
        let setting = |text: &str| match text.split_once('=') {
            Some((name, value)) => (name.to_owned(), Value::parse(value)),
            None => panic!("the setting `{text}` is not `name=value`"),
        };
        let settings: Vec<_> = settings.split_whitespace().map(setting).collect();
        let mut net = Self {
            frames: Vec::new(),
            delivered: Vec::new(),
            dropped: Vec::new(),
            lose: Box::new(|_| false),
            marginal: Vec::new(),
            unheard: Vec::new(),
            now: Time::ZERO,
            factory: protocol.configure(&settings).unwrap_or_else(|error| panic!("{error}")),
            nodes: Vec::new(),
            links: BTreeSet::new(),
            feedback,
            overhears: protocol.framing.overhears,
            listening: BTreeMap::new(),
            arrived: 0,
            carriers: BTreeMap::new(),
        };
        net.grow(LEAST_NODES);
        chains.iter().for_each(|chain| net.join(chain));
        net
    }

    /// The network's clock.
    pub fn now(&self) -> Time {
        self.now
    }

    /// Links each node of `chain` to the next.
    pub fn join(&mut self, chain: &[usize]) {
        chain.iter().for_each(|index| self.grow(index + 1));
        self.links.extend(chain.windows(2).map(|pair| link_between(pair[0], pair[1])));
    }

    /// Takes a link away.
    #[track_caller]
    pub fn cut(&mut self, a: usize, b: usize) {
        assert!(self.links.remove(&link_between(a, b)), "there is no link between {a} and {b}");
    }

    /// Fixes what both its ends measure for a link.
    pub fn fix_link(&mut self, a: usize, b: usize, measures: LinkMeasures) {
        self.nodes[a].0.fix_link(Address::of_node(b), measures);
        self.nodes[b].0.fix_link(Address::of_node(a), measures);
    }

    /// Gives a node a battery, which stays as it is set. Until then the node has none.
    pub fn set_battery(&mut self, node: usize, capacity_j: f64, used_j: f64) {
        self.nodes[node].1.battery = Some(Battery::new(capacity_j, used_j, Discharge::Linear));
    }

    /// Sets what a node reads as its motion. It has no effect on the links.
    pub fn set_motion(&mut self, node: usize, motion: Motion) {
        self.nodes[node].1.motion = Some(motion);
    }

    /// Makes a node a gateway to a network outside.
    pub fn attach(&mut self, node: usize, network: Subnet) {
        self.nodes[node].0.attach(network);
    }

    /// Tells a node's protocol that its link is down.
    pub fn switch_off(&mut self, node: usize) {
        self.handle(node, Event::LinkDown);
    }

    /// Tells a node's protocol that its link is up again.
    pub fn switch_on(&mut self, node: usize) {
        self.handle(node, Event::LinkUp);
    }

    /// Starts one data packet, and returns its number.
    pub fn send(&mut self, from: usize, to: usize) -> u64 {
        let number = self.carriers.len() as u64;
        self.carriers.insert(number, Vec::new());
        let [source, destination] = [from, to].map(Address::of_node);
        let mut packet = host::packet(source, destination, 64, number as u16);
        packet.payload = Some(host::payload(number, 520, 17));
        self.handle(from, Event::Originate(packet));
        number
    }

    /// Sends one packet, waits a second, and returns its [carriers](Self::carriers). It must arrive.
    #[track_caller]
    pub fn trace(&mut self, from: usize, to: usize) -> Vec<usize> {
        let number = self.send(from, to);
        self.run(1.0);
        let (carriers, dropped) = (self.carriers(number), &self.dropped);
        assert!(self.delivered.contains(&number), "lost after {carriers:?}: {dropped:?}");
        carriers.to_vec()
    }

    /// The nodes that transmitted a data packet, in order, failed attempts included.
    pub fn carriers(&self, number: u64) -> &[usize] {
        &self.carriers[&number]
    }

    /// Has `from` transmit a control packet that its protocol did not make. `ends` are its IP source
    /// and destination.
    pub fn inject(&mut self, from: usize, to: Address, ends: [Address; 2], message: Message) {
        let packet = Packet::control(ends[0], ends[1], 8, message);
        self.frames.push(Frame { time: self.now, from, to, packet });
    }

    /// A node's routing table.
    pub fn table(&self, node: usize) -> Vec<Route> {
        self.nodes[node].0.protocol().table(self.now)
    }

    /// The source routes that `from` holds for `to`, best first.
    pub fn routes(&self, from: usize, to: usize) -> Vec<Vec<usize>> {
        let routes = self.nodes[from].0.protocol().routes(self.now, Address::of_node(to));
        routes.into_iter().map(|route| route.into_iter().map(Address::node).collect()).collect()
    }

    /// What all the nodes have [counted](manet_core::Context::count) under `name`.
    pub fn counter(&self, name: &str) -> u64 {
        let all = self.nodes.iter().flat_map(|(router, _)| router.counters());
        all.filter(|(known, _)| *known == name).map(|(_, count)| count).sum()
    }

    /// Lets time pass.
    #[track_caller]
    pub fn run(&mut self, seconds: f64) {
        let end = self.now + Duration::from_secs_f64(seconds);
        assert!((0..1_000_000).any(|_| !self.step(end)), "the network spins at {:?}", self.now);
    }

    /// Runs the next event up to `end`. Returns whether there was one.
    pub(crate) fn step(&mut self, end: Time) -> bool {
        let arrival = self.frames.get(self.arrived).map(|frame| (frame.time + HOP, None));
        let wakes = self.nodes.iter().enumerate();
        let wakes = wakes.filter_map(|(node, (router, _))| Some((router.next_wake()?, Some(node))));
        let next = arrival.into_iter().chain(wakes).min().filter(|(time, _)| *time <= end);
        self.now = next.map_or(end, |(time, _)| time);
        match next {
            Some((_, Some(node))) => {
                while let Some(id) = self.nodes[node].0.take_due_timer(self.now) {
                    self.handle(node, Event::Timer(id));
                }
            }
            Some((_, None)) => self.arrive(),
            None => {}
        }
        next.is_some()
    }

    /// Sets for how long a node's radio has received so far.
    #[cfg(test)]
    pub(crate) fn set_airtime(&mut self, node: usize, receiving: Duration) {
        self.nodes[node].1.airtime = Airtime::new(Duration::ZERO, receiving);
    }

    /// Replaces every link.
    #[cfg(test)]
    pub(crate) fn relink(&mut self, linked: impl Fn(usize, usize) -> bool) {
        let pairs = (0..self.nodes.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        self.links =
            pairs.filter(|&(a, b)| linked(a, b)).map(|(a, b)| link_between(a, b)).collect();
    }

    fn grow(&mut self, nodes: usize) {
        for node in self.nodes.len()..nodes {
            let (address, radio) =
                (Address::of_node(node), Radio::new(self.feedback, 2e6, 1.4, 1.0));
            let router =
                Router::new((self.factory)(address), address, radio, Random::new(1, "test", node));
            self.nodes.push((router, Instruments::default()));
            self.switch_on(node);
        }
    }

    fn reaches(&self, from: usize, to: usize) -> bool {
        self.links.contains(&link_between(from, to)) && !self.unheard.contains(&(from, to))
    }

    fn arrive(&mut self) {
        let frame = &self.frames[self.arrived];
        self.arrived += 1;
        if (self.lose)(frame) {
            return;
        }
        let (from, to, packet) = (frame.from, frame.to, host::duplicate(&frame.packet));
        let broadcast = to == Address::BROADCAST;
        let mut reception = Reception::new(Some(Address::of_node(from)), broadcast, None);
        for node in 0..self.nodes.len() {
            reception.marginal = self.marginal.contains(&(from, node));
            if !self.reaches(from, node) {
            } else if broadcast || to.node() == node {
                self.handle(node, Event::Receive(host::duplicate(&packet), reception));
            } else if *self.listening.get(&node).unwrap_or(&self.overhears) {
                self.handle(node, Event::Overhear(&packet, reception));
            }
        }
        if self.feedback && !broadcast && !self.reaches(from, to.node()) {
            // Later frames for the same neighbour stand for the interface queue.
            let is_queued = |frame: &mut Frame| (frame.from, frame.to) == (from, to);
            let queued = self.frames.extract_if(self.arrived.., is_queued);
            let packets = [packet].into_iter().chain(queued.map(|frame| frame.packet)).collect();
            self.handle(from, Event::LinkFailed(to, packets));
        }
    }

    pub(crate) fn handle(&mut self, node: usize, event: Event<'_>) {
        let ((router, instruments), mut actions) = (&mut self.nodes[node], Vec::new());
        router.handle(self.now, event, instruments, &mut actions);
        for action in actions {
            match action {
                Action::Transmit { next_hop, packet } => {
                    if let Some(payload) = &packet.payload {
                        self.carriers.entry(host::handle(payload)).or_default().push(node);
                    }
                    self.frames.push(Frame { time: self.now, from: node, to: next_hop, packet });
                }
                Action::Deliver(payload) => self.delivered.push(host::handle(&payload)),
                Action::Drop { reason, .. } => self.dropped.push(reason),
                Action::Listen(listening) => _ = self.listening.insert(node, listening),
                _ => {}
            }
        }
    }
}

fn link_between(a: usize, b: usize) -> (Address, Address) {
    link(Address::of_node(a), Address::of_node(b))
}
