//! Hop-by-hop acknowledgements, for links that report no failures (RFC 4728, 8.3.3).
//!
//! They confirm a link, not each packet. On a shared channel, repeating every late packet or
//! acknowledging bursts of replies builds queues in which sound links time out too.

use manet_core::{Address, Context, DropReason, Duration, Packet, Time, TimerId};

use super::Settings;
use super::engine::TABLE_ENTRIES;
use super::forwarding::{control_packet, message};
use super::trip;
use crate::shared::Recent;
use crate::wire::dsr::{Ack, Header};

/// The RFC's RexmtBufferSize.
const MAX_UNCONFIRMED: usize = 50;
/// How many timeouts are put down to congestion while the neighbour can still be heard. There is a
/// limit because the link may work one way only.
const MAX_EXCUSES: usize = 4;

/// A link that waits for confirmation.
#[derive(Debug)]
struct Doubt {
    neighbour: Address,
    id: u16,
    asked: Time,
    timer: TimerId,
    retries: usize,
    excuses: usize,
    heard: bool,
    /// Copies of the packets sent since. The first carries the request.
    sent: Vec<Packet>,
    /// The packets held back since the answer became late.
    held: Vec<Packet>,
}

/// The way out for every packet that might need confirming.
#[derive(Debug)]
pub(super) struct Acks {
    least_timeout: Duration,
    retries: usize,
    round_trip: Duration,
    last_id: u16,
    doubts: Vec<Doubt>,
    confirmed_lately: Recent<Address>,
    /// The previous hop and identification of each request answered.
    answered: Recent<(Address, u16)>,
}

impl Acks {
    pub(super) fn new(settings: &Settings) -> Self {
        Self {
            least_timeout: settings.ack_timeout,
            retries: settings.ack_retries,
            round_trip: Duration::ZERO,
            last_id: 0,
            doubts: Vec::new(),
            confirmed_lately: Recent::new(TABLE_ENTRIES, settings.ack_holdoff),
            answered: Recent::new(TABLE_ENTRIES, Duration::from_secs(10)),
        }
    }

    /// Transmits `packet`. Data asks for an acknowledgement unless something vouches for the link.
    pub(super) fn transmit(
        &mut self,
        ctx: &mut Context<'_>,
        next_hop: Address,
        mut packet: Packet,
    ) {
        let vouched =
            ctx.radio().reports_failures || self.confirmed_lately.contains(&next_hop, ctx.now());
        if vouched || packet.payload.is_none() {
            return ctx.transmit(next_hop, packet);
        }
        if self.doubts.iter().map(|doubt| doubt.sent.len() + doubt.held.len()).sum::<usize>()
            >= MAX_UNCONFIRMED
        {
            return ctx.drop_packet(packet, DropReason::QueueFull);
        }
        match self.doubts.iter_mut().find(|doubt| doubt.neighbour == next_hop) {
            Some(doubt) if doubt.retries + doubt.excuses > 0 => return doubt.held.push(packet),
            Some(doubt) => doubt.sent.push(ctx.copy(&packet)),
            None => self.ask(ctx, next_hop, &mut packet),
        }
        ctx.transmit(next_hop, packet);
    }

    fn ask(&mut self, ctx: &mut Context<'_>, neighbour: Address, packet: &mut Packet) {
        let Some((mut header, _)) = trip::read(packet) else { return };
        self.last_id = self.last_id.wrapping_add(1);
        header.ack_request = Some(self.last_id);
        packet.message = Some(message(&header));
        self.doubts.push(Doubt {
            neighbour,
            id: self.last_id,
            asked: ctx.now(),
            timer: ctx.set_timer(self.timeout()),
            retries: 0,
            excuses: 0,
            heard: false,
            sent: vec![ctx.copy(packet)],
            held: Vec::new(),
        });
    }

    fn timeout(&self) -> Duration {
        self.least_timeout.max(self.round_trip * 2)
    }

    /// Whether no link waits for confirmation.
    #[inline]
    pub(super) fn is_idle(&self) -> bool {
        self.doubts.is_empty()
    }

    /// Any frame of the neighbour's has been heard.
    pub(super) fn heard(&mut self, neighbour: Address) {
        self.doubts.iter_mut().for_each(|doubt| doubt.heard |= doubt.neighbour == neighbour);
    }

    /// Takes the acknowledgements in a packet for this node, and answers its request for one.
    /// Returns false if the packet is a retransmission of one that came before.
    pub(super) fn receive(
        &mut self,
        ctx: &mut Context<'_>,
        header: &mut Header,
        previous_hop: Address,
    ) -> bool {
        let (me, now) = (ctx.address(), ctx.now());
        for ack in header.acks.iter().filter(|ack| ack.destination == me) {
            let settles = |doubt: &mut Doubt| (doubt.neighbour, doubt.id) == (ack.source, ack.id);
            for doubt in self.doubts.extract_if(.., settles) {
                self.confirmed_lately.insert(ack.source, (), now);
                self.round_trip = (self.round_trip * 3 + (now - doubt.asked)).scaled(0.25);
                ctx.cancel_timer(doubt.timer);
                doubt.sent.into_iter().for_each(|copy| ctx.release(copy));
                doubt.held.into_iter().for_each(|packet| ctx.transmit(ack.source, packet));
            }
        }
        // RFC 4728 8.3.3: an acknowledgement is not acknowledged.
        let Some(id) = header.ack_request.take().filter(|_| header.acks.is_empty()) else {
            return true;
        };
        let ack = Ack { id, source: me, destination: previous_hop };
        let answer = Header { acks: vec![ack], ..Header::default() };
        ctx.transmit(previous_hop, control_packet(me, previous_hop, 1, &answer));
        self.answered.first_sight((previous_hop, id), now)
    }

    /// Asks again, if the timer is for that. Once the retries are spent, returns the neighbour and all
    /// that waits for it.
    pub(super) fn timer(
        &mut self,
        ctx: &mut Context<'_>,
        id: TimerId,
    ) -> Option<(Address, Vec<Packet>)> {
        let index = self.doubts.iter().position(|doubt| doubt.timer == id)?;
        let timeout = self.timeout();
        let doubt = &mut self.doubts[index];
        if std::mem::take(&mut doubt.heard) && doubt.excuses < MAX_EXCUSES {
            doubt.excuses += 1;
        } else if doubt.retries < self.retries {
            doubt.retries += 1;
            let again = ctx.copy(&doubt.sent[0]);
            ctx.transmit(doubt.neighbour, again);
        } else {
            let doubt = self.doubts.remove(index);
            return Some((doubt.neighbour, doubt.sent.into_iter().chain(doubt.held).collect()));
        }
        doubt.timer = ctx.set_timer(timeout * (1 << doubt.retries));
        None
    }

    pub(super) fn close(&mut self, ctx: &mut Context<'_>) {
        for packet in
            self.doubts.drain(..).flat_map(|doubt| doubt.sent.into_iter().chain(doubt.held))
        {
            ctx.drop_packet(packet, DropReason::NodeDown);
        }
    }
}
