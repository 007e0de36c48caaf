//! The nodes above the MAC: their protocols, and what those do.

mod prefetch;

use std::ops::Range;

use manet_core::host::{self, Router, Sensors};
use manet_core::{
    Action, Address, Airtime, Battery, DropReason, Event as Input, Factory, Layer, Motion3, Packet,
    Radio, Random, Reception, Time, Vector3,
};
use manet_metrics::PacketId;
use manet_scenario::{self as scenario, Plan};

use crate::channel::Listener;
use crate::copies::Copies;
use crate::events::Event;
use crate::frame::data_id;
use crate::mac::Mac;
use crate::medium::{Medium, Report};
use crate::qualities::Qualities;

const UDP: u8 = 17;
const UDP_HEADER_BYTES: usize = 8;

#[repr(align(64))]
struct Node {
    router: Router,
    /// When its earliest [`Event::Wake`] is due.
    wake_at: Time,
}

struct Instruments<'a, 'plan> {
    node: usize,
    medium: &'a Medium<'plan>,
}

impl Sensors for Instruments<'_, '_> {
    fn battery(&self) -> Option<Battery> {
        self.medium.meters.battery(self.node, self.medium.events.now())
    }

    fn airtime(&self) -> Airtime {
        self.medium.meters.airtime(self.node, self.medium.events.now())
    }

    fn motion(&self) -> Option<Motion3> {
        Some(self.medium.channel.motion(self.node, self.medium.events.now()))
    }

    fn destination(&self) -> Option<Vector3> {
        let Medium { channel, events, sought, .. } = self.medium;
        sought.map(|node| channel.motion(node, events.now()).position)
    }
}

pub(crate) struct Nodes<'a> {
    pub(crate) medium: Medium<'a>,
    pub(crate) mac: Box<dyn Mac>,
    nodes: Vec<Node>,
    /// `None` where signals hold steady.
    qualities: Option<Qualities>,
    packets_sent: Vec<u16>,
    control_drops: u64,
    copies: Copies,
    actions: Vec<Action>,
    listeners: Vec<Listener>,
    /// The run is over, so what is given up now was in flight.
    closing: bool,
}

impl<'a> Nodes<'a> {
    pub(crate) fn new(medium: Medium<'a>, mac: Box<dyn Mac>, factory: &Factory) -> Self {
        let Plan { radio: plan, energy, seed, links, .. } = medium.plan;
        let mut radio =
            Radio::new(plan.link_feedback, plan.rate_bps as f64, energy.tx_w, energy.rx_w);
        (radio.idle_w, radio.sleep_w) = (energy.idle_w, energy.sleep_w);
        (radio.sensitivity_w, radio.power_control) =
            (Some(plan.sensitivity_w()), plan.power_control);
        radio.collisions = plan.mac != scenario::Mac::Ideal;
        let usual_w = plan.tx_power_w();
        let node = |index| {
            radio.range_m = Some(plan.range_of(index));
            radio.signal_w = Some(usual_w * plan.gain_of(index));
            let (address, random) =
                (Address::of_node(index), Random::new(*seed, "protocol", index));
            let mut protocol = factory(address);
            if let Some(kind) = medium.plan.misbehaviour.get(&index) {
                protocol = kind.around(protocol, &medium.framing);
            }
            let router = Router::new(protocol, address, radio, random);
            Node { router, wake_at: Time::NEVER }
        };
        let mut nodes: Vec<Node> = (0..medium.plan.nodes()).map(node).collect();
        for link in links {
            let [a, b] = link.between;
            nodes[a].router.fix_link(Address::of_node(b), link.measures);
            nodes[b].router.fix_link(Address::of_node(a), link.measures);
        }
        Self {
            qualities: medium.signals_vary.then(|| Qualities::new(nodes.len())),
            packets_sent: vec![0; nodes.len()],
            nodes,
            medium,
            mac,
            control_drops: 0,
            copies: Copies::default(),
            actions: Vec::new(),
            listeners: Vec::new(),
            closing: false,
        }
    }

    /// Puts a layer around all that each node runs.
    pub(crate) fn wrap<L: Layer + 'static>(&mut self, layer: impl Fn(usize) -> L) {
        let wrap = |(index, node): (usize, Node)| Node {
            router: node.router.with_layer(layer(index)),
            ..node
        };
        self.nodes = std::mem::take(&mut self.nodes).into_iter().enumerate().map(wrap).collect();
    }

    /// Sends the next packet of a flow.
    pub(crate) fn originate(&mut self, index: usize) {
        let flow = &self.medium.plan.flows[index];
        let id = self.medium.recorder.sent(index, self.medium.events.now());
        self.copies.add_packet();
        let count = &mut self.packets_sent[flow.from];
        *count = count.wrapping_add(1);
        let mut packet = host::packet(
            Address::of_node(flow.from),
            Address::of_node(flow.to),
            self.medium.plan.ttl,
            *count,
        );
        packet.payload = Some(host::payload(id, (UDP_HEADER_BYTES + flow.bytes) as u32, UDP));
        self.medium.sought = self.medium.framing.geographic.then_some(flow.to);
        self.dispatch(flow.from, Input::Originate(packet));
        self.medium.sought = None;
    }

    pub(crate) fn wake(&mut self, node: usize) {
        if self.nodes[node].wake_at == self.medium.events.now() {
            self.nodes[node].wake_at = Time::NEVER;
            self.run(node, Router::wake);
        }
    }

    pub(crate) fn switch_on(&mut self, node: usize) {
        self.medium.recorder.set_up(node, true);
        self.mac.switch_on(node, &mut self.medium);
        self.dispatch(node, Input::LinkUp);
    }

    pub(crate) fn switch_off(&mut self, node: usize) {
        self.medium.recorder.set_up(node, false);
        self.dispatch(node, Input::LinkDown);
        self.mac.switch_off(node, &mut self.medium);
    }

    /// Acts on all that the MAC has reported, and on what follows from it at the same instant.
    #[inline(always)]
    pub(crate) fn settle(&mut self) {
        while let Some(report) = self.medium.reports.pop_front() {
            match report {
                Report::Heard { hearers, from, to, packet } => {
                    self.heard(hearers, from, to, &packet);
                }
                Report::Sent(id) => self.release(id),
                Report::Dropped(data, reason) => self.give_up(data, reason),
                Report::Failed { node, neighbour, packets }
                    if self.medium.plan.radio.link_feedback =>
                {
                    let control = packets.iter().filter(|packet| packet.payload.is_none());
                    self.control_drops += control.count() as u64;
                    self.dispatch(node, Input::LinkFailed(neighbour, packets));
                }
                Report::Failed { packets, .. } => {
                    for packet in packets {
                        self.give_up(data_id(&packet), DropReason::LinkBroken);
                    }
                }
            }
        }
        self.medium.hearers.clear();
    }

    /// Ends the run. Every buffer and queue is emptied, so that what is in flight is counted and not
    /// inferred.
    pub(crate) fn close(&mut self) {
        let now = self.medium.events.now();
        for (index, flow) in self.medium.plan.flows.iter().enumerate() {
            let (source, to) = (self.nodes[flow.from].router.protocol(), Address::of_node(flow.to));
            let routes = source.routes(now, to);
            // Listing a whole cache takes long, and the recorder needs it only where these are none.
            let table = if routes.is_empty() { source.table(now) } else { Vec::new() };
            let held = table.iter().filter(|route| route.destination == to).count();
            self.medium.recorder.routes_held(index, held);
            let indices = |route: Vec<Address>| route.into_iter().map(Address::node).collect();
            self.medium.recorder.routes(index, routes.into_iter().map(indices).collect());
        }
        let table = |node: usize| self.nodes[node].router.protocol().table(now);
        self.medium.recorder.tables(|node| table(node).iter().map(|route| route.hops).collect());
        self.medium.recorder.control_drops(self.control_drops);
        self.closing = true;
        for node in 0..self.nodes.len() {
            self.medium.recorder.energy_used(node, self.medium.meters.used_j(node, now));
            self.switch_off(node);
            self.settle();
        }
        for &(name, amount) in self.nodes.iter().flat_map(|node| node.router.counters()) {
            self.medium.recorder.count(name, amount);
        }
    }

    #[inline(never)]
    fn heard(&mut self, hearers: Range<usize>, from: usize, to: Address, packet: &Packet) {
        // The ideal MAC adds hearers while these are served.
        let mut listeners = std::mem::take(&mut self.listeners);
        listeners.clear();
        let (all, broadcast) = (&self.medium.hearers[hearers], to == Address::BROADCAST);
        let listening = &self.medium.listening;
        let is_told = |hearer: &&Listener| hearer.node == to.node() || listening.has(hearer.node);
        if broadcast || listening.is_all() {
            listeners.extend_from_slice(all);
        } else if listening.is_empty() {
            listeners.extend(all.iter().find(|hearer| hearer.node == to.node()));
        } else {
            listeners.extend(all.iter().filter(is_told));
        }
        let now = self.medium.events.now();
        if let Some(qualities) = &mut self.qualities {
            qualities.prefetch(from, all);
            // A radio measures the frames that its protocol is not told of, too.
            for &hearer in all.iter().filter(|hearer| !broadcast && !is_told(hearer)) {
                qualities.hear(now, from, hearer);
            }
        }
        let how = |nodes: &mut Self, listener: Listener| {
            let mut how =
                Reception::new(Some(Address::of_node(from)), broadcast, Some(listener.power_w));
            how.marginal = nodes.qualities.as_mut().is_some_and(|it| it.hear(now, from, listener));
            how
        };
        self.prefetch_hearers(from, listeners.iter().map(|listener| listener.node));
        if broadcast && packet.payload.is_none() {
            for &listener in &listeners {
                let how = how(self, listener);
                self.run(listener.node, |router, now, sensors, actions| {
                    router.handle(
                        now,
                        Input::Receive(host::duplicate(packet), how),
                        sensors,
                        actions,
                    );
                });
            }
        } else {
            for &listener in &listeners {
                let how = how(self, listener);
                if broadcast || to.node() == listener.node {
                    self.receive(listener.node, from, packet, how);
                } else {
                    self.run(listener.node, |router, now, sensors, actions| {
                        router.handle(now, Input::Overhear(packet, how), sensors, actions);
                    });
                }
            }
        }
        self.listeners = listeners;
    }

    #[inline(never)]
    fn receive(&mut self, node: usize, from: usize, packet: &Packet, how: Reception) {
        if let Some(id) = data_id(packet) {
            self.medium.recorder.hop(id, from, node);
            self.copies.retain(id);
        }
        self.dispatch(node, Input::Receive(host::duplicate(packet), how));
    }

    #[inline(always)]
    fn dispatch(&mut self, node: usize, event: Input<'_>) {
        self.run(
            node,
            #[inline(always)]
            |router, now, sensors, actions| router.handle(now, event, sensors, actions),
        );
    }

    /// Gives a node's protocol one event, and then carries out its actions.
    #[inline(always)]
    fn run(
        &mut self,
        node: usize,
        event: impl FnOnce(&mut Router, Time, &dyn Sensors, &mut Vec<Action>),
    ) {
        let now = self.medium.events.now();
        let Node { router, wake_at } = &mut self.nodes[node];
        event(router, now, &Instruments { node, medium: &self.medium }, &mut self.actions);
        if let Some(due) = router.next_wake().filter(|due| due < wake_at) {
            *wake_at = due;
            self.medium.events.schedule(due, Event::Wake(node));
        }
        if !self.actions.is_empty() {
            self.carry_out(node, now);
        }
    }

    #[inline(never)]
    fn carry_out(&mut self, node: usize, now: Time) {
        let mut actions = std::mem::take(&mut self.actions);
        for action in actions.drain(..) {
            match action {
                Action::Transmit { next_hop, packet } => {
                    self.mac.send(node, next_hop, packet, &mut self.medium);
                }
                Action::Deliver(payload) => {
                    self.medium.recorder.delivered(host::handle(&payload), node, now);
                    self.release(host::handle(&payload));
                }
                Action::Drop { payload, reason } => {
                    self.give_up(Some(host::handle(&payload)), reason)
                }
                Action::Retain(id) => self.copies.retain(id),
                Action::Release(payload) => self.release(host::handle(&payload)),
                Action::Listen(listening) => self.medium.listening.set(node, listening),
                Action::Power { neighbour, share } => {
                    self.medium.power_shares.insert((node, neighbour), share);
                }
                other => unreachable!("the simulator has no rule for {other:?}"),
            }
        }
        self.actions = actions;
    }

    fn give_up(&mut self, data: Option<PacketId>, reason: DropReason) {
        let Some(id) = data else {
            self.control_drops += 1;
            return;
        };
        if self.closing {
            self.medium.recorder.in_flight(id);
        } else {
            self.medium.recorder.dropped_at(id, reason.name(), Some(self.medium.events.now()));
        }
        self.release(id);
    }

    fn release(&mut self, id: PacketId) {
        if self.copies.release(id) {
            self.medium.recorder.retire(id);
        }
    }
}
