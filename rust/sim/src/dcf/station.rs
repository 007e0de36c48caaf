//! One node's frame exchanges: contention, RTS and CTS, data and ACK, retries.

use std::rc::Rc;

use manet_core::{Address, DropReason, Duration, Packet, Random, Time};
use manet_scenario::Radio;

use super::access::Access;
use super::nav::Nav;
use super::queue::Queue;
use super::timing::{
    CW_MAX, CW_MIN, DETECTION, LONG_ATTEMPTS, RESPONSE_TIMEOUT, SHORT_ATTEMPTS, SIFS,
};
use crate::events::{Event, MacEvent};
use crate::mac::{Body, Frame, Medium, Report};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    /// Nothing to send.
    Idle,
    /// Found the medium idle, and will send after DIFS with no backoff if it stays so.
    Deferring,
    BackingOff,
    Transmitting,
    AwaitingCts,
    /// In the SIFS between a CTS and the data.
    Cleared,
    AwaitingAck,
}

/// The packet that the station is working on.
#[derive(Debug)]
struct Job {
    to: Address,
    packet: Rc<Packet>,
    short_failures: u8,
    long_failures: u8,
    aired: bool,
    accepted: bool,
}

/// What carrier sense needs comes first, in one line of the processor's cache.
#[derive(Debug)]
#[repr(C, align(64))]
pub(super) struct Station {
    access: Access,
    phase: Phase,
    node: usize,
    job: Option<Job>,
    window: u64,
    sequence: u16,
    response: Option<Frame>,
    queue: Queue,
    random: Random,
}

impl Station {
    pub(super) fn new(node: usize, seed: u64) -> Self {
        Self {
            access: Access::default(),
            phase: Phase::Idle,
            node,
            window: CW_MIN,
            sequence: 0,
            job: None,
            response: None,
            queue: Queue::default(),
            random: Random::new(seed, "backoff", node),
        }
    }

    pub(super) fn enqueue(
        &mut self,
        to: Address,
        packet: Packet,
        nav: &Nav,
        medium: &mut Medium<'_>,
    ) {
        if let Some(excess) = self.queue.push(to, packet, medium.plan.radio.queue_packets) {
            medium.reports.push_back(Report::Dropped(excess, DropReason::QueueFull));
        }
        if self.phase != Phase::Idle {
            return;
        }
        let now = medium.events.now();
        self.take_next_job();
        if self.access.is_backing_off(now) {
            // The backoff that followed the last exchange serves this one.
        } else if self.access.busy || nav.is_reserved(now) {
            self.draw_backoff(now);
        } else {
            self.phase = Phase::Deferring;
            self.access.start_backoff(0, now);
        }
        self.contend(medium);
    }

    /// Whether it must be told of each change in carrier sense. With nothing to send and no backoff
    /// to count down, it need only [`resume`](Self::resume) before its next packet.
    #[inline]
    pub(super) fn is_attentive(&self) -> bool {
        self.phase != Phase::Idle || self.access.has_slots()
    }

    /// Reads the cache line that [`sense`](Self::sense) needs.
    #[inline]
    pub(super) fn warm(&self) -> u64 {
        self.phase as u64
    }

    /// Catches up with carrier sense after a time of not being attentive.
    pub(super) fn resume(&mut self, busy: bool, nav: &Nav, now: Time) {
        if busy { self.access.turn_busy(now) } else { self.access.turn_idle(nav, now) }
    }

    /// Takes note of what carrier sense now says.
    #[inline]
    pub(super) fn sense(&mut self, busy: bool, nav: &Nav, medium: &mut Medium<'_>) {
        if busy == self.access.busy {
            return;
        }
        let now = medium.events.now();
        let contending = matches!(self.phase, Phase::Deferring | Phase::BackingOff);
        if !busy {
            self.access.turn_idle(nav, now);
            if contending {
                self.contend(medium);
            }
            return;
        }
        // A station whose backoff ends before it can notice the signal transmits into it.
        let notices = self.access.due() > now + DETECTION;
        self.access.turn_busy(now);
        if contending && notices {
            medium.events.cancel_timer(self.node);
            if self.phase == Phase::Deferring {
                self.phase = Phase::BackingOff;
                self.draw_backoff(now);
            }
        }
    }

    pub(super) fn awaits_answer(&self) -> bool {
        matches!(self.phase, Phase::AwaitingCts | Phase::AwaitingAck)
    }

    /// Returns the frame to transmit, if the timer was for one.
    pub(super) fn timer(
        &mut self,
        receiving_until: Option<Time>,
        medium: &mut Medium<'_>,
    ) -> Option<Frame> {
        let radio = &medium.plan.radio;
        match (self.phase, receiving_until) {
            (Phase::Deferring | Phase::BackingOff, _) => {
                return self.next_frame(radio.rts_cts, radio);
            }
            (Phase::Cleared, _) => return self.next_frame(false, radio),
            // The frame that is coming in may be the answer.
            (Phase::AwaitingCts | Phase::AwaitingAck, Some(end)) => self.set_timer(end, medium),
            (Phase::AwaitingCts | Phase::AwaitingAck, None) => self.attempt_failed(medium),
            (Phase::Idle | Phase::Transmitting, _) => {}
        }
        None
    }

    /// The station's own frame has left the air.
    pub(super) fn transmitted(&mut self, frame: &Frame, medium: &mut Medium<'_>) {
        self.phase = match frame.body {
            Body::Cts | Body::Ack => return,
            Body::Data { .. } if frame.to == Address::BROADCAST => return self.succeeded(medium),
            Body::Data { .. } => Phase::AwaitingAck,
            Body::Rts => Phase::AwaitingCts,
        };
        self.set_timer(medium.events.now() + RESPONSE_TIMEOUT, medium);
    }

    /// A frame for this station has been decoded.
    pub(super) fn receive(
        &mut self,
        from: Address,
        frame: &Frame,
        nav: &Nav,
        medium: &mut Medium<'_>,
    ) {
        let now = medium.events.now();
        match frame.body {
            Body::Data { .. } => self.respond(from, Body::Ack, Duration::ZERO, medium),
            Body::Rts if !nav.is_reserved(now) => {
                let cts = SIFS + Body::Cts.airtime(from, &medium.plan.radio);
                self.respond(from, Body::Cts, frame.reserves - cts, medium);
            }
            Body::Cts if self.phase == Phase::AwaitingCts => {
                self.phase = Phase::Cleared;
                self.job.iter_mut().for_each(|job| job.short_failures = 0);
                self.set_timer(now + SIFS, medium);
            }
            Body::Ack if self.phase == Phase::AwaitingAck => self.succeeded(medium),
            Body::Rts | Body::Cts | Body::Ack => {}
        }
    }

    pub(super) fn take_response(&mut self) -> Option<Frame> {
        self.response.take()
    }

    /// Notes that the next hop has the current packet. Returns whether it had it already.
    pub(super) fn mark_accepted(&mut self) -> bool {
        self.job.as_mut().is_some_and(|job| std::mem::replace(&mut job.accepted, true))
    }

    /// Abandons everything, and returns the packets that the station held.
    pub(super) fn reset(&mut self) -> Vec<Rc<Packet>> {
        (self.phase, self.window, self.response) = (Phase::Idle, CW_MIN, None);
        self.access = Access::default();
        let queued = std::iter::from_fn(|| self.queue.pop()).map(|(_, packet)| packet);
        self.job.take().map(|job| job.packet).into_iter().chain(queued).collect()
    }

    fn next_frame(&mut self, ask_first: bool, radio: &Radio) -> Option<Frame> {
        let job = self.job.as_mut()?;
        self.phase = Phase::Transmitting;
        let to = job.to;
        let data =
            Body::Data { packet: job.packet.clone(), sequence: self.sequence, retry: job.aired };
        let after_sifs = |body: &Body| SIFS + body.airtime(to, radio);
        if ask_first && to != Address::BROADCAST {
            let reserves = after_sifs(&Body::Cts) + after_sifs(&data) + after_sifs(&Body::Ack);
            return Some(Frame { to, reserves, body: Body::Rts });
        }
        job.aired = true;
        let reserves =
            if to == Address::BROADCAST { Duration::ZERO } else { after_sifs(&Body::Ack) };
        Some(Frame { to, reserves, body: data })
    }

    fn respond(&mut self, to: Address, body: Body, reserves: Duration, medium: &mut Medium<'_>) {
        self.response = Some(Frame { to, reserves, body });
        medium
            .events
            .schedule(medium.events.now() + SIFS, Event::Mac(self.node, MacEvent::Respond));
    }

    fn succeeded(&mut self, medium: &mut Medium<'_>) {
        medium.reports.extend(self.job.take().map(|job| Report::Sent(job.packet)));
        self.finish_job(medium);
    }

    fn attempt_failed(&mut self, medium: &mut Medium<'_>) {
        let Some(mut job) = self.job.take() else { return };
        let radio = &medium.plan.radio;
        let long = radio.rts_cts && self.phase == Phase::AwaitingAck;
        *(if long { &mut job.long_failures } else { &mut job.short_failures }) += 1;
        if job.short_failures < SHORT_ATTEMPTS && job.long_failures < LONG_ATTEMPTS {
            (self.job, self.phase) = (Some(job), Phase::BackingOff);
            self.window = (2 * self.window + 1).min(CW_MAX);
            self.draw_backoff(medium.events.now());
            return self.contend(medium);
        }
        let mut packets = vec![job.packet];
        if radio.link_feedback {
            self.queue.take_for(job.to, &mut packets);
        }
        medium.reports.push_back(Report::Failed { node: self.node, neighbour: job.to, packets });
        self.finish_job(medium);
    }

    /// Every exchange ends with a backoff, whether or not another packet waits.
    fn finish_job(&mut self, medium: &mut Medium<'_>) {
        medium.events.cancel_timer(self.node);
        self.window = CW_MIN;
        self.draw_backoff(medium.events.now());
        self.take_next_job();
        self.contend(medium);
    }

    fn take_next_job(&mut self) {
        self.job = self.queue.pop().map(|(to, packet)| {
            self.sequence = self.sequence.wrapping_add(1);
            Job { to, packet, short_failures: 0, long_failures: 0, aired: false, accepted: false }
        });
        self.phase = if self.job.is_some() { Phase::BackingOff } else { Phase::Idle };
    }

    fn draw_backoff(&mut self, now: Time) {
        self.access.start_backoff(self.random.below(self.window + 1), now);
    }

    fn contend(&mut self, medium: &mut Medium<'_>) {
        if self.job.is_some() && !self.access.busy {
            self.set_timer(self.access.due(), medium);
        }
    }

    fn set_timer(&mut self, time: Time, medium: &mut Medium<'_>) {
        medium.events.set_timer(self.node, time);
    }
}
