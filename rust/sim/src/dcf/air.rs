//! The frames on the air, and what each does to the receivers that it reaches.
//!
//! These loops are most of a run's time. They touch no station: they list the few that must be told.
//!
//! Often one frame has all the air to itself. Such a *solo* frame is added to no receiver unless
//! something happens before it ends, and then it is added as of its start. The result is the same.

use std::hint::select_unpredictable as select;

use manet_core::{Duration, Time};
use manet_scenario::Plan;

use super::nav::Nav;
use super::receiver::{Receiver, Thresholds};
use super::timing::{SIFS, SLOT};
use crate::channel::Listener;
use crate::mac::{Body, CACHED_NODES, Frame, Medium, PREAMBLE, warm};
use crate::meter::Meter;
use crate::shortlist::Shortlist;

/// The listeners of one frame.
#[derive(Debug, Default)]
struct Audience {
    /// Those that may be within range, in order of index.
    near: Vec<Listener>,
    /// Those to which it is only interference.
    far: Vec<Listener>,
}

impl Audience {
    #[inline]
    fn warm(&self, receivers: &[Receiver], meters: &[Meter]) {
        if receivers.len() > CACHED_NODES {
            let word = |node: usize| u64::from(receivers[node].deaf) ^ meters[node].state() as u64;
            warm(self.near.iter().map(|listener| word(listener.node)));
        }
    }
}

#[derive(Debug)]
struct Transmission {
    frame: Frame,
    ends: Time,
    /// `None` while it is solo.
    audience: Option<Audience>,
}

#[derive(Clone, Copy, Debug)]
struct Solo {
    sender: usize,
    began: Time,
}

/// What a frame that ends `now` tells each node that decodes it.
#[derive(Clone, Copy)]
struct Notice {
    addressee: usize,
    now: Time,
    reserves: Duration,
    rts_patience: Option<Duration>,
}

impl Notice {
    /// Returns whether the frame is for `node`. If not, it sets the node's NAV.
    #[inline(always)]
    fn take(self, node: usize, nav: &mut Nav) -> bool {
        let addressed = node == self.addressee;
        match self.rts_patience {
            Some(_) if addressed => {}
            Some(patience) => nav.reserve_for_rts(self.now, self.reserves, patience),
            None => nav.reserve(select(addressed, Time::ZERO, self.now + self.reserves)),
        }
        addressed
    }
}

pub(super) struct Air {
    limits: Thresholds,
    pub(super) receivers: Vec<Receiver>,
    /// The attentive stations whose carrier sense the last start or end of a frame may have changed.
    pub(super) concerned: Shortlist,
    /// Every attentive node, and some that were.
    attentive: Shortlist,
    /// Those that decode the solo frame that is ending.
    decoders: Shortlist,
    transmissions: Vec<Option<Transmission>>,
    /// How many are on the air.
    frames: usize,
    solo: Option<Solo>,
    /// The lists of frames that have ended, which are likely to be in the processor's cache.
    spare: Vec<Audience>,
}

impl Air {
    pub(super) fn new(plan: &Plan) -> Self {
        Self {
            limits: Thresholds::of(&plan.radio),
            receivers: vec![Receiver::default(); plan.nodes()],
            concerned: Shortlist::new(plan.nodes()),
            transmissions: (0..plan.nodes()).map(|_| None).collect(),
            spare: Vec::new(),
            attentive: Shortlist::new(plan.nodes()),
            decoders: Shortlist::new(plan.nodes()),
            frames: 0,
            solo: None,
        }
    }

    /// When the sender's frame, if it has one on the air, will end.
    pub(super) fn ends(&self, sender: usize) -> Option<Time> {
        self.transmissions[sender].as_ref().map(|transmission| transmission.ends)
    }

    /// The end of the frame that `node` is decoding.
    pub(super) fn receiving_until(&self, node: usize, medium: &Medium<'_>) -> Option<Time> {
        let Some(Solo { sender, began }) = self.solo else {
            return self.ends(self.receivers[node].locked_on()?);
        };
        let distance_m2 = medium.channel.seen_from(sender, began).distance_m2(node);
        self.ends(sender)
            .filter(|_| distance_m2 <= self.limits.receive_m2 && !self.receivers[node].deaf)
    }

    /// What carrier sense says to a concerned station.
    #[inline]
    pub(super) fn is_busy(&self, node: usize) -> bool {
        self.solo.is_some() || self.receivers[node].is_busy(&self.limits)
    }

    /// The station of `node` follows carrier sense from now on. Returns whether it did already.
    pub(super) fn attend(&mut self, node: usize) -> bool {
        let receiver = &mut self.receivers[node];
        if !std::mem::replace(&mut receiver.listed, true) {
            self.attentive.extend([(node, true)]);
        }
        std::mem::replace(&mut receiver.attentive, true)
    }

    /// [`catch_up`](Self::catch_up) must have come first.
    pub(super) fn begin(
        &mut self,
        sender: usize,
        frame: Frame,
        ends: Time,
        medium: &mut Medium<'_>,
    ) {
        let now = medium.events.now();
        medium.channel.prepare(sender, now);
        self.transmissions[sender] = Some(Transmission { frame, ends, audience: None });
        self.frames += 1;
        if self.frames > 1 || medium.meters.any_watched() {
            return self.spread(sender, now, medium);
        }
        self.solo = Some(Solo { sender, began: now });
        let (view, receivers) = (medium.channel.seen_from(sender, now), &mut self.receivers[..]);
        self.attentive.retain(|node| {
            let receiver = &mut receivers[node];
            receiver.listed = receiver.attentive;
            receiver.attentive
        });
        let senses = |node| (node, view.distance_m2(node) <= self.limits.sense_m2);
        self.concerned.clear();
        self.concerned.extend(self.attentive.iter().map(senses));
    }

    /// Does for a solo frame what was put off at its start. Its stations have been told already.
    #[inline]
    pub(super) fn catch_up(&mut self, medium: &mut Medium<'_>) {
        if let Some(Solo { sender, began }) = self.solo.take() {
            self.spread(sender, began, medium);
        }
    }

    /// Adds a frame that began at `now` to every receiver that it reaches.
    fn spread(&mut self, sender: usize, now: Time, medium: &mut Medium<'_>) {
        let limits = self.limits;
        let mut audience = self.spare.pop().unwrap_or_default();
        medium.channel.seen_from(sender, now).listeners(&mut audience.near, &mut audience.far);
        let (receivers, concerned) = (&mut self.receivers[..], &mut self.concerned);
        let meters = &mut medium.meters.each()[..receivers.len()];
        audience.warm(receivers, meters);
        concerned.clear();
        concerned.extend(audience.near.iter().map(|&Listener { node, power_w }| {
            let receiver = &mut receivers[node];
            receiver.signal_starts(sender, power_w, now, &limits, &mut meters[node]);
            (node, receiver.attentive)
        }));
        concerned.extend(audience.far.iter().map(|&Listener { node, power_w }| {
            let receiver = &mut receivers[node];
            let may_change = receiver.attentive & receiver.is_quiet(&limits);
            receiver.interference_starts(power_w, now, &limits, &mut meters[node]);
            (node, may_change)
        }));
        medium.meters.review(&mut medium.events);
        if let Some(transmission) = &mut self.transmissions[sender] {
            transmission.audience = Some(audience);
        }
    }

    /// Takes the sender's frame, if it has one, off the air. One that is not `whole` is lost. Those
    /// that decode data are added to the medium's hearers.
    ///
    /// Returns the frame, and whether the one node that it was for decoded it.
    pub(super) fn end(
        &mut self,
        sender: usize,
        whole: bool,
        medium: &mut Medium<'_>,
    ) -> Option<(Frame, bool)> {
        let Transmission { frame, audience, .. } = self.transmissions[sender].take()?;
        self.frames -= 1;
        let now = medium.events.now();
        let rts_patience = matches!(frame.body, Body::Rts).then(|| {
            SIFS * 2 + Body::Cts.airtime(frame.to, &medium.plan.radio) + PREAMBLE + SLOT * 2
        });
        let notice =
            Notice { addressee: frame.to.node(), now, reserves: frame.reserves, rts_patience };
        let is_data = matches!(frame.body, Body::Data { .. });
        let arrived = match (audience, self.solo.take()) {
            (Some(audience), _) => self.withdraw(sender, audience, whole, notice, is_data, medium),
            (None, solo) => self.end_solo(solo?, notice, is_data, medium),
        };
        Some((frame, arrived))
    }

    /// Every node in range decodes a frame that had the air to itself. The stations that were
    /// concerned at its start are so again.
    fn end_solo(
        &mut self,
        solo: Solo,
        notice: Notice,
        is_data: bool,
        medium: &mut Medium<'_>,
    ) -> bool {
        let view = medium.channel.seen_from(solo.sender, solo.began);
        let (receivers, receive_m2) = (&mut self.receivers[..], self.limits.receive_m2);
        let meters = &mut medium.meters.each()[..receivers.len()];
        let (airtime, mut arrived) = (notice.now - solo.began, false);
        self.decoders.clear();
        self.decoders
            .extend(view.near().map(|node| {
                (node, (view.distance_m2(node) <= receive_m2) & !receivers[node].deaf)
            }));
        for node in self.decoders.iter() {
            let nav = &mut receivers[node].nav;
            meters[node].received(airtime);
            nav.frame_begins(solo.began);
            nav.frame_ends(true, notice.now);
            arrived |= notice.take(node, nav);
        }
        if is_data {
            let listener = |node| view.listener(node, view.distance_m2(node));
            medium.hearers.extend(self.decoders.iter().map(listener));
        }
        self.concerned.retain(|node| receivers[node].attentive);
        arrived
    }

    /// Takes a frame from every receiver that it was added to.
    fn withdraw(
        &mut self,
        sender: usize,
        audience: Audience,
        whole: bool,
        notice: Notice,
        is_data: bool,
        medium: &mut Medium<'_>,
    ) -> bool {
        let (limits, mut arrived) = (self.limits, false);
        let (receivers, concerned) = (&mut self.receivers[..], &mut self.concerned);
        let meters = &mut medium.meters.each()[..receivers.len()];
        audience.warm(receivers, meters);
        concerned.clear();
        concerned.extend(audience.near.iter().map(|&listener| {
            let (node, receiver) = (listener.node, &mut receivers[listener.node]);
            if receiver.signal_ends(sender, listener.power_w, whole, notice.now, &mut meters[node])
            {
                arrived |= notice.take(node, &mut receiver.nav);
                if is_data {
                    medium.hearers.push(listener);
                }
            }
            (node, receiver.attentive & receiver.is_quiet(&limits))
        }));
        concerned.extend(audience.far.iter().map(|&Listener { node, power_w }| {
            let receiver = &mut receivers[node];
            receiver.interference_ends(power_w);
            (node, receiver.attentive & receiver.is_quiet(&limits))
        }));
        medium.meters.review(&mut medium.events);
        self.spare.push(audience);
        arrived
    }
}
