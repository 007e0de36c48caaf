//! What a protocol may read and do while it handles one event.

use crate::node::{NodeState, Sensors};
use crate::{
    Action, Address, Airtime, Battery, DropReason, Duration, LinkMeasures, Motion, Motion3, Packet,
    Radio, Random, Subnet, Time, TimerId, Vector3,
};

/// A protocol's view of its own node, and of no other.
///
/// Actions are queued. The host carries them out in order once the event is over, so nothing
/// re-enters the protocol.
pub struct Context<'a> {
    pub(crate) now: Time,
    pub(crate) address: Address,
    pub(crate) node: &'a mut NodeState,
    pub(crate) next_wake: &'a mut Time,
    pub(crate) sensors: &'a dyn Sensors,
    pub(crate) actions: &'a mut Vec<Action>,
}

impl Context<'_> {
    /// The node's clock.
    pub fn now(&self) -> Time {
        self.now
    }

    /// The node's address.
    pub fn address(&self) -> Address {
        self.address
    }

    /// The node's radio.
    pub fn radio(&self) -> Radio {
        self.node.radio
    }

    /// The node's battery, or `None` if it cannot run out.
    pub fn battery(&self) -> Option<Battery> {
        self.sensors.battery()
    }

    /// The node's position and velocity over the ground, if it knows them.
    pub fn motion(&self) -> Option<Motion> {
        self.sensors.motion().map(Motion3::ground)
    }

    /// The same with its height and its rate of climb.
    pub fn motion_3d(&self) -> Option<Motion3> {
        self.sensors.motion()
    }

    /// The host's location service: where the destination is of the data that the protocol is being
    /// given to [send](crate::Protocol::originate). At any other time, or unless the protocol routes
    /// [by position](crate::Framing::by_position), it is `None`.
    ///
    /// No real node could know this for nothing. So each answer shows in the outcome, under the counter
    /// `free_location_lookups`.
    pub fn locate_destination(&mut self) -> Option<Vector3> {
        let position = self.sensors.destination()?;
        self.count("free_location_lookups", 1);
        Some(position)
    }

    /// The networks outside the ad hoc one to which this node is a gateway.
    pub fn attached_networks(&self) -> &[Subnet] {
        &self.node.attached
    }

    /// How long the node's radio has been busy. It stays at zero on a link that does not tell.
    pub fn airtime(&self) -> Airtime {
        self.sensors.airtime()
    }

    /// What is fixed for the link between this node and `neighbour`.
    pub fn link(&self, neighbour: Address) -> LinkMeasures {
        self.node.links.get(&neighbour).copied().unwrap_or_default()
    }

    /// The node's random stream.
    pub fn random(&mut self) -> &mut Random {
        &mut self.node.random
    }

    /// Sends `packet` to a neighbour, or to all if `next_hop` is [`Address::BROADCAST`].
    pub fn transmit(&mut self, next_hop: Address, packet: Packet) {
        self.actions.push(Action::Transmit { next_hop, packet });
    }

    /// Turns [overhearing](crate::Protocol::overhear) on or off until further notice. At the start it
    /// is as the protocol's [`Framing`](crate::Framing) says.
    pub fn set_listening(&mut self, listening: bool) {
        self.actions.push(Action::Listen(listening));
    }

    /// From now on, sends every frame for `neighbour` at this share of the full power, from a millionth
    /// to 1. Broadcasts always have the full power.
    ///
    /// Returns whether it took effect, which needs [`Radio::power_control`] and a share in that range.
    pub fn set_power(&mut self, neighbour: Address, share: f64) -> bool {
        let allowed = self.node.radio.power_control
            && neighbour.is_unicast()
            && (1e-6..=1.0).contains(&share);
        self.actions.extend(allowed.then_some(Action::Power { neighbour, share }));
        allowed
    }

    /// Hands the packet's payload, if it has one, to the node's transport layer.
    pub fn deliver(&mut self, packet: Packet) {
        self.actions.extend(packet.payload.map(Action::Deliver));
    }

    /// Gives the packet up. Its payload, if it has one, is counted under `reason`.
    pub fn drop_packet(&mut self, packet: Packet, reason: DropReason) {
        self.actions.extend(packet.payload.map(|payload| Action::Drop { payload, reason }));
    }

    /// A second packet on the same data, to keep for retransmission, say. It too must be ended.
    pub fn copy(&mut self, packet: &Packet) -> Packet {
        let copy = packet.duplicate();
        self.actions.extend(copy.payload.as_ref().map(|payload| Action::Retain(payload.handle)));
        copy
    }

    /// Ends a spare copy, or a duplicate, of data that lives on elsewhere. No loss is counted.
    pub fn release(&mut self, packet: Packet) {
        self.actions.extend(packet.payload.map(Action::Release));
    }

    /// Asks for a call of [`Protocol::timer`](crate::Protocol::timer) after `delay`. Timers that
    /// are due together fire in the order in which they were set.
    pub fn set_timer(&mut self, delay: Duration) -> TimerId {
        self.node.timers_set += 1;
        let id = TimerId { due: self.now + delay, serial: self.node.timers_set };
        let place = self.node.timers.partition_point(|other| *other > id);
        if place == self.node.timers.len() {
            self.node.timers.push(id);
        } else {
            self.node.timers.insert(place, id);
        }
        self.note_next_wake();
        id
    }

    /// Stops a timer. One that has fired or been cancelled is ignored.
    pub fn cancel_timer(&mut self, id: TimerId) {
        if let Ok(place) = self.node.timers.binary_search_by(|other| id.cmp(other)) {
            self.node.timers.remove(place);
            self.note_next_wake();
        }
    }

    /// Adds `amount` to the counter `name`. An outcome has each counter's sum over the nodes.
    pub fn count(&mut self, name: &'static str, amount: u64) {
        match self.node.counters.iter_mut().find(|(known, _)| *known == name) {
            Some((_, total)) => *total = total.saturating_add(amount),
            None => self.node.counters.push((name, amount)),
        }
    }
}

/// What a [`Layer`](crate::Layer) needs besides.
impl Context<'_> {
    /// Calls `run`, and returns the actions that it took. The host sees none of them, unless they are
    /// [performed](Self::perform) afterwards. Timers and counters are not held back.
    #[must_use = "each payload in the actions must be transmitted, delivered, dropped or released"]
    pub fn intercept(&mut self, run: impl FnOnce(&mut Self)) -> Vec<Action> {
        let earlier = self.actions.len();
        run(self);
        self.actions.extract_if(earlier.., |action| !matches!(action, Action::Retain(_))).collect()
    }

    /// Takes an action, such as one that was [intercepted](Self::intercept).
    pub fn perform(&mut self, action: Action) {
        self.actions.push(action);
    }

    /// Calls `run` with a context in which the node's battery reads as `battery`.
    pub fn with_battery(&mut self, battery: Option<Battery>, run: impl FnOnce(&mut Context<'_>)) {
        let sensors = OtherBattery(battery, self.sensors);
        run(&mut self.with_sensors(&sensors));
    }

    pub(crate) fn with_sensors<'a>(&'a mut self, sensors: &'a dyn Sensors) -> Context<'a> {
        let Self { now, address, node, next_wake, actions, .. } = self;
        Context { now: *now, address: *address, node, next_wake, sensors, actions }
    }

    #[inline]
    pub(crate) fn note_next_wake(&mut self) {
        *self.next_wake = self.node.first_due();
    }
}

struct OtherBattery<'a>(Option<Battery>, &'a dyn Sensors);

impl Sensors for OtherBattery<'_> {
    fn battery(&self) -> Option<Battery> {
        self.0
    }

    fn motion(&self) -> Option<Motion3> {
        self.1.motion()
    }

    fn airtime(&self) -> Airtime {
        self.1.airtime()
    }

    fn destination(&self) -> Option<Vector3> {
        self.1.destination()
    }
}
