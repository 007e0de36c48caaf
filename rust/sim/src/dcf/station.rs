//! One node's frame exchanges: contention, RTS and CTS, data and ACK, retries.

use manet_core::{Address, DropReason, Duration, Packet, Random, Time, host};
use manet_scenario::Radio;

use super::access::{Access, Phase};
use super::nav::Nav;
use super::queue::Queue;
use super::timing::{CW_MAX, LONG_ATTEMPTS, SHORT_ATTEMPTS, Timing};
use crate::cache::prefetch;
use crate::events::{Event, MacEvent};
use crate::frame::{Body, Frame, Kind, data_airtime, data_id};
use crate::medium::{Medium, Report};

/// The packet that the station is working on.
#[derive(Debug)]
struct Job {
    to: Address,
    packet: Packet,
    short_failures: u8,
    long_failures: u8,
    /// How often its data frame has gone on the air, up to 255.
    aired: u8,
    accepted: bool,
}

/// All but what carrier sense needs, which is in the station's [`Access`].
///
/// A broadcast needs the first three lines of the processor's cache that it fills.
#[derive(Debug)]
#[repr(C, align(64))]
pub(super) struct Station {
    random: Random,
    window: u64,
    node: usize,
    queue: Queue,
    sequence: u16,
    job: Option<Job>,
    response: Option<Frame>,
}

impl Station {
    pub(super) fn new(node: usize, seed: u64, timing: &Timing) -> Self {
        Self {
            node,
            window: timing.cw_min,
            sequence: 0,
            job: None,
            response: None,
            queue: Queue::default(),
            random: Random::new(seed, "backoff", node),
        }
    }

    pub(super) fn enqueue(
        &mut self,
        access: &mut Access,
        to: Address,
        packet: Packet,
        nav: Nav,
        timing: &Timing,
        medium: &mut Medium<'_>,
    ) {
        if access.phase != Phase::Idle {
            if let Some(excess) = self.queue.push(to, packet, medium.plan.radio.queue_packets) {
                medium.reports.push_back(Report::Dropped(data_id(&excess), DropReason::QueueFull));
            }
            return;
        }
        let now = medium.events.now();
        self.start_job(access, to, packet);
        if access.is_backing_off(now, timing) {
            // The backoff that followed the last exchange serves this one.
        } else if access.busy || nav.is_reserved(now) || timing.follows_ns2 {
            self.draw_backoff(access, now, timing);
        } else {
            access.phase = Phase::Deferring;
            access.start_backoff(0, now, timing);
        }
        self.contend(access, timing, medium);
    }

    /// Starts to fetch the message that it is sending, which lies elsewhere.
    #[inline]
    pub(super) fn prefetch_message(&self) {
        if let Some(message) = self.job.as_ref().and_then(|job| job.packet.message.as_ref()) {
            prefetch(host::shared(message));
        }
    }

    /// Returns the frame to transmit, if the timer was for one.
    pub(super) fn timer(
        &mut self,
        access: &mut Access,
        receiving_until: Option<Time>,
        nav: Nav,
        timing: &Timing,
        medium: &mut Medium<'_>,
    ) -> Option<Frame> {
        let radio = &medium.plan.radio;
        match (access.phase, receiving_until) {
            (Phase::Deferring | Phase::BackingOff, _) => {
                return self.next_frame(access, radio.rts_cts, timing, radio);
            }
            // ns-2 holds the data back if it senses anything after the CTS, and counts no failure.
            (Phase::Cleared, _)
                if timing.follows_ns2 && (access.busy || nav.is_reserved(medium.events.now())) =>
            {
                self.retry(access, timing, medium);
            }
            (Phase::Cleared, _) => return self.next_frame(access, false, timing, radio),
            // The frame that is coming in may be the answer.
            (Phase::AwaitingCts | Phase::AwaitingAck, Some(end)) => self.set_timer(end, medium),
            (Phase::AwaitingCts | Phase::AwaitingAck, None) => {
                self.attempt_failed(access, timing, medium)
            }
            (Phase::Idle | Phase::Transmitting, _) => {}
        }
        None
    }

    /// The station's own frame has left the air.
    pub(super) fn transmitted(
        &mut self,
        access: &mut Access,
        frame: Frame,
        timing: &Timing,
        medium: &mut Medium<'_>,
    ) {
        access.phase = match frame.kind {
            Kind::Cts | Kind::Ack => return,
            Kind::Data if frame.to == Address::BROADCAST => {
                return self.succeeded(access, timing, medium);
            }
            Kind::Data => Phase::AwaitingAck,
            Kind::Rts => Phase::AwaitingCts,
        };
        self.set_timer(medium.events.now() + timing.response_timeout, medium);
    }

    /// A frame for this station has been decoded. Returns whether the station will act on it after SIFS.
    pub(super) fn receive(
        &mut self,
        access: &mut Access,
        from: Address,
        frame: Frame,
        nav: Nav,
        timing: &Timing,
        medium: &mut Medium<'_>,
    ) -> bool {
        let now = medium.events.now();
        match frame.kind {
            Kind::Data => self.respond(from, Kind::Ack, Duration::ZERO, timing, medium),
            Kind::Rts if timing.follows_ns2 && access.awaits_answer() => return false,
            Kind::Rts if !nav.is_reserved(now) => {
                self.respond(from, Kind::Cts, frame.reserves - timing.response, timing, medium);
            }
            Kind::Cts if access.phase == Phase::AwaitingCts => {
                access.phase = Phase::Cleared;
                self.job.iter_mut().for_each(|job| job.short_failures = 0);
                self.set_timer(now + timing.sifs, medium);
            }
            Kind::Ack if access.phase == Phase::AwaitingAck => {
                self.succeeded(access, timing, medium);
                return false;
            }
            Kind::Rts | Kind::Cts | Kind::Ack => return false,
        }
        true
    }

    /// That of the station's own `frame`, while it is on the air.
    #[inline(always)]
    pub(super) fn body(&self, frame: Frame) -> Option<Body<'_>> {
        let job = self.job.as_ref().filter(|_| frame.kind == Kind::Data)?;
        Some(Body { packet: &job.packet, sequence: self.sequence, retry: job.aired > 1 })
    }

    pub(super) fn take_response(&mut self) -> Option<Frame> {
        self.response.take()
    }

    /// Notes that the next hop has the current packet. Returns whether it had it already.
    pub(super) fn mark_accepted(&mut self) -> bool {
        self.job.as_mut().is_some_and(|job| std::mem::replace(&mut job.accepted, true))
    }

    /// Abandons everything, and returns the packets that the station held.
    pub(super) fn reset(&mut self, access: &mut Access, timing: &Timing) -> Vec<Packet> {
        (self.window, self.response) = (timing.cw_min, None);
        *access = Access::default();
        let queued = std::iter::from_fn(|| self.queue.pop()).map(|(_, packet)| packet);
        self.job.take().map(|job| job.packet).into_iter().chain(queued).collect()
    }

    fn next_frame(
        &mut self,
        access: &mut Access,
        ask_first: bool,
        timing: &Timing,
        radio: &Radio,
    ) -> Option<Frame> {
        let job = self.job.as_mut()?;
        access.phase = Phase::Transmitting;
        let to = job.to;
        if ask_first && to != Address::BROADCAST {
            let reserves = timing.response * 2 + timing.sifs + data_airtime(&job.packet, to, radio);
            return Some(Frame { kind: Kind::Rts, to, reserves });
        }
        job.aired = job.aired.saturating_add(1);
        let reserves = if to == Address::BROADCAST { Duration::ZERO } else { timing.response };
        Some(Frame { kind: Kind::Data, to, reserves })
    }

    fn respond(
        &mut self,
        to: Address,
        kind: Kind,
        reserves: Duration,
        timing: &Timing,
        medium: &mut Medium<'_>,
    ) {
        self.response = Some(Frame { kind, to, reserves });
        medium
            .events
            .schedule(medium.events.now() + timing.sifs, Event::Mac(self.node, MacEvent::Respond));
    }

    fn succeeded(&mut self, access: &mut Access, timing: &Timing, medium: &mut Medium<'_>) {
        if let Some(id) = self.job.as_ref().and_then(|job| data_id(&job.packet)) {
            medium.reports.push_back(Report::Sent(id));
        }
        self.finish_job(access, timing, medium);
    }

    fn attempt_failed(&mut self, access: &mut Access, timing: &Timing, medium: &mut Medium<'_>) {
        let Some(mut job) = self.job.take() else { return };
        let radio = &medium.plan.radio;
        let long = radio.rts_cts && access.phase == Phase::AwaitingAck;
        *(if long { &mut job.long_failures } else { &mut job.short_failures }) += 1;
        if job.short_failures < SHORT_ATTEMPTS && job.long_failures < LONG_ATTEMPTS {
            self.job = Some(job);
            return self.retry(access, timing, medium);
        }
        let mut packets = vec![job.packet];
        if radio.link_feedback {
            self.queue.take_for(job.to, &mut packets);
        }
        medium.reports.push_back(Report::Failed { node: self.node, neighbour: job.to, packets });
        self.finish_job(access, timing, medium);
    }

    fn retry(&mut self, access: &mut Access, timing: &Timing, medium: &mut Medium<'_>) {
        access.phase = Phase::BackingOff;
        self.window = (2 * self.window + 1).min(CW_MAX);
        self.draw_backoff(access, medium.events.now(), timing);
        self.contend(access, timing, medium);
    }

    /// Every exchange ends with a backoff, whether or not another packet waits.
    fn finish_job(&mut self, access: &mut Access, timing: &Timing, medium: &mut Medium<'_>) {
        medium.events.cancel_timer(self.node);
        self.window = timing.cw_min;
        self.draw_backoff(access, medium.events.now(), timing);
        match self.queue.pop() {
            Some((to, packet)) => self.start_job(access, to, packet),
            None => (self.job, access.phase) = (None, Phase::Idle),
        }
        self.contend(access, timing, medium);
    }

    #[inline]
    fn start_job(&mut self, access: &mut Access, to: Address, packet: Packet) {
        self.sequence = self.sequence.wrapping_add(1);
        self.job = Some(Job {
            to,
            packet,
            short_failures: 0,
            long_failures: 0,
            aired: 0,
            accepted: false,
        });
        access.phase = Phase::BackingOff;
    }

    pub(super) fn draw_backoff(&mut self, access: &mut Access, now: Time, timing: &Timing) {
        // ns-2 never draws the last slot of the window.
        access.start_backoff(
            self.random.below(self.window + u64::from(!timing.follows_ns2)),
            now,
            timing,
        );
    }

    fn contend(&mut self, access: &mut Access, timing: &Timing, medium: &mut Medium<'_>) {
        if self.job.is_some() && !access.busy {
            self.set_timer(access.due(timing), medium);
        }
    }

    fn set_timer(&mut self, time: Time, medium: &mut Medium<'_>) {
        medium.events.set_timer(self.node, time);
    }
}
