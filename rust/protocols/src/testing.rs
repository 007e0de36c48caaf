//! A network of a few links with no radio, so that a test reads like a paper's figure.

use std::collections::{BTreeMap, BTreeSet};

use manet_core::host::{self, Action, Event, Router, Sensors};
use manet_core::{
    Address, Airtime, Battery, Definition, Discharge, DropReason, Duration, LinkMeasures, Message,
    Motion, Packet, Radio, Random, Reception, Route, Time, Value,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::REGISTRY;
use crate::shared::{Path, link};
use crate::wire::Extension;

/// Every frame takes this long, and none collides.
const HOP: Duration = Duration::from_millis(1);

pub(crate) fn node(index: usize) -> Address {
    Address::of_node(index)
}

pub(crate) fn path(nodes: &[usize]) -> Path {
    nodes.iter().copied().map(node).collect()
}

pub(crate) fn at(seconds: f64) -> Time {
    Time::from_secs_f64(seconds)
}

pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

/// Mostly the first few nodes, so that random messages concern a test network.
pub(crate) fn any_address() -> impl Strategy<Value = Address> {
    prop_oneof![20 => (0..7usize).prop_map(node), 1 => any::<u32>().prop_map(Address::from_bits)]
}

pub(crate) fn any_extensions(reserved: &[u8]) -> impl Strategy<Value = Vec<Extension>> + use<> {
    let kinds: Vec<u8> =
        (0..=255).chain([16; 200]).filter(|kind| !reserved.contains(kind)).collect();
    let extension = (prop::sample::select(kinds), prop::collection::vec(any::<u8>(), 0..20));
    prop::collection::vec(extension.prop_map(|(kind, data)| Extension { kind, data }), 0..2)
}

struct Gauge(Option<Battery>, Option<Motion>);

impl Sensors for Gauge {
    fn battery(&self) -> Option<Battery> {
        self.0
    }

    fn motion(&self) -> Option<Motion> {
        self.1
    }

    fn airtime(&self) -> Airtime {
        Airtime::default()
    }
}

/// A packet that a node transmitted.
#[derive(Debug)]
pub(crate) struct Frame {
    pub(crate) time: Time,
    pub(crate) from: usize,
    pub(crate) to: Address,
    pub(crate) packet: Packet,
}

pub(crate) struct Net {
    pub(crate) now: Time,
    pub(crate) batteries: Vec<Option<Battery>>,
    pub(crate) motions: Vec<Option<Motion>>,
    /// Everything transmitted, in order.
    pub(crate) frames: Vec<Frame>,
    /// The number of each packet delivered, in order, duplicates included.
    pub(crate) delivered: Vec<u64>,
    pub(crate) dropped: Vec<DropReason>,
    /// Decides which frames vanish without a trace.
    pub(crate) lose: Box<dyn FnMut(&Frame) -> bool>,
    /// Each sender and hearer between which frames are marginal.
    pub(crate) marginal: Vec<(usize, usize)>,
    /// Each sender and hearer whose link works only the other way.
    pub(crate) unheard: Vec<(usize, usize)>,
    routers: Vec<Router>,
    links: BTreeSet<(Address, Address)>,
    feedback: bool,
    overhears: bool,
    /// The frames before this one have arrived.
    arrived: usize,
    /// The nodes that transmitted each data packet, in order.
    carriers: BTreeMap<u64, Vec<usize>>,
}

impl Net {
    /// Nodes 0 to 15, joined along each of `chains`. `settings` are `name=value`, apart by spaces.
    pub(crate) fn new(protocol: &str, settings: &str, chains: &[&[usize]]) -> Self {
        Self::with_feedback(protocol, settings, chains, true)
    }

    pub(crate) fn with_feedback(
        protocol: &str,
        settings: &str,
        chains: &[&[usize]],
        feedback: bool,
    ) -> Self {
        Self::of(Definition::find(REGISTRY, protocol, &[]).unwrap(), settings, chains, feedback)
    }

    pub(crate) fn of(
        definition: &Definition,
        settings: &str,
        chains: &[&[usize]],
        feedback: bool,
    ) -> Self {
        let settings = settings.split_whitespace().filter_map(|setting| setting.split_once('='));
        let settings: Vec<_> =
            settings.map(|(name, value)| (name.to_owned(), Value::parse(value))).collect();
        let factory = definition.configure(&settings).unwrap();
        let radio = Radio::new(feedback, 2e6, 1.4, 1.0);
        let router = |index| {
            Router::new(factory(node(index)), node(index), radio, Random::new(1, "test", index))
        };
        let mut net = Self {
            now: Time::ZERO,
            batteries: vec![None; 16],
            motions: vec![None; 16],
            frames: Vec::new(),
            delivered: Vec::new(),
            dropped: Vec::new(),
            lose: Box::new(|_| false),
            marginal: Vec::new(),
            unheard: Vec::new(),
            routers: (0..16).map(router).collect(),
            links: BTreeSet::new(),
            feedback,
            overhears: definition.framing.overhears,
            arrived: 0,
            carriers: BTreeMap::new(),
        };
        chains.iter().for_each(|chain| net.join(chain));
        (0..16).for_each(|index| net.handle(index, Event::LinkUp));
        net
    }

    pub(crate) fn join(&mut self, chain: &[usize]) {
        self.links.extend(crate::shared::links(&path(chain)));
    }

    /// Replaces every link.
    pub(crate) fn relink(&mut self, linked: impl Fn(usize, usize) -> bool) {
        let pairs = (0..self.routers.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        self.links =
            pairs.filter(|&(a, b)| linked(a, b)).map(|(a, b)| link(node(a), node(b))).collect();
    }

    pub(crate) fn cut(&mut self, a: usize, b: usize) {
        assert!(self.links.remove(&link(node(a), node(b))));
    }

    pub(crate) fn fix_link(&mut self, a: usize, b: usize, measures: LinkMeasures) {
        self.routers[a].fix_link(node(b), measures);
        self.routers[b].fix_link(node(a), measures);
    }

    pub(crate) fn table(&self, index: usize) -> Vec<Route> {
        self.routers[index].protocol().table(self.now)
    }

    pub(crate) fn charge(&mut self, index: usize, capacity_j: f64, used_j: f64) {
        self.batteries[index] = Some(Battery::new(capacity_j, used_j, Discharge::Linear));
    }

    /// Starts one data packet, and returns its number.
    pub(crate) fn send(&mut self, from: usize, to: usize) -> u64 {
        let number = self.carriers.len() as u64;
        self.carriers.insert(number, Vec::new());
        let mut packet = host::packet(node(from), node(to), 64, number as u16);
        packet.payload = Some(host::payload(number, 520, 17));
        self.handle(from, Event::Originate(packet));
        number
    }

    /// Sends one packet, waits a second, and returns the nodes that transmitted it.
    pub(crate) fn trace(&mut self, from: usize, to: usize) -> Vec<usize> {
        let number = self.send(from, to);
        self.run(1.0);
        assert!(
            self.delivered.contains(&number),
            "lost after {:?}: {:?}",
            self.carriers[&number],
            self.dropped
        );
        self.carriers[&number].clone()
    }

    pub(crate) fn carriers(&self, number: u64) -> &[usize] {
        &self.carriers[&number]
    }

    /// Has `from` transmit a control packet that its protocol did not make.
    pub(crate) fn inject(
        &mut self,
        from: usize,
        to: Address,
        ends: [Address; 2],
        message: Message,
    ) {
        let packet = Packet::control(ends[0], ends[1], 8, message);
        self.frames.push(Frame { time: self.now, from, to, packet });
    }

    pub(crate) fn routes(&self, from: usize, to: usize) -> Vec<Vec<usize>> {
        let routes = self.routers[from].protocol().routes(self.now, node(to));
        routes.into_iter().map(|route| route.into_iter().map(Address::node).collect()).collect()
    }

    pub(crate) fn run(&mut self, seconds: f64) {
        let end = self.now + Duration::from_secs_f64(seconds);
        assert!((0..1_000_000).any(|_| !self.step(end)), "the network spins at {:?}", self.now);
    }

    /// Runs the next event up to `end`. Returns whether there was one.
    pub(crate) fn step(&mut self, end: Time) -> bool {
        let arrival = self.frames.get(self.arrived).map(|frame| (frame.time + HOP, None));
        let wakes = self.routers.iter().enumerate();
        let wakes = wakes.filter_map(|(index, router)| Some((router.next_wake()?, Some(index))));
        let next = arrival.into_iter().chain(wakes).min().filter(|(time, _)| *time <= end);
        self.now = next.map_or(end, |(time, _)| time);
        match next {
            Some((_, Some(index))) => self.handle(index, Event::Wake),
            Some((_, None)) => self.arrive(),
            None => {}
        }
        next.is_some()
    }

    fn reaches(&self, from: usize, to: Address) -> bool {
        self.links.contains(&link(node(from), to))
            && !self.unheard.iter().any(|&(sender, hearer)| (sender, node(hearer)) == (from, to))
    }

    fn arrive(&mut self) {
        let frame = &self.frames[self.arrived];
        self.arrived += 1;
        if (self.lose)(frame) {
            return;
        }
        let (from, to, packet) = (frame.from, frame.to, host::duplicate(&frame.packet));
        let broadcast = to == Address::BROADCAST;
        let mut reception = Reception::new(Some(node(from)), broadcast, None);
        for index in 0..self.routers.len() {
            reception.marginal = self.marginal.contains(&(from, index));
            if !self.reaches(from, node(index)) {
            } else if broadcast || to == node(index) {
                self.handle(index, Event::Receive(host::duplicate(&packet), reception));
            } else if self.overhears {
                self.handle(index, Event::Overhear(&packet, reception));
            }
        }
        if self.feedback && !broadcast && !self.reaches(from, to) {
            // Later frames for the same neighbour stand for the interface queue.
            let queued = self
                .frames
                .extract_if(self.arrived.., |frame| (frame.from, frame.to) == (from, to));
            let packets = [packet].into_iter().chain(queued.map(|frame| frame.packet)).collect();
            self.handle(from, Event::LinkFailed(to, packets));
        }
    }

    pub(crate) fn handle(&mut self, index: usize, event: Event<'_>) {
        let mut actions = Vec::new();
        self.routers[index].handle(
            self.now,
            event,
            &Gauge(self.batteries[index], self.motions[index]),
            &mut actions,
        );
        for action in actions {
            match action {
                Action::Transmit { next_hop, packet } => {
                    if let Some(payload) = &packet.payload {
                        self.carriers.entry(host::handle(payload)).or_default().push(index);
                    }
                    self.frames.push(Frame { time: self.now, from: index, to: next_hop, packet });
                }
                Action::Deliver(payload) => self.delivered.push(host::handle(&payload)),
                Action::Drop { reason, .. } => self.dropped.push(reason),
                Action::Retain(_) | Action::Release(_) => {}
            }
        }
    }
}
