//! Hop-by-hop acknowledgements, for links that report no failures (RFC 4728, 8.3.3).
//!
//! They confirm a link, not each packet. On a shared channel, repeating every late packet or
//! acknowledging bursts of replies builds queues in which sound links time out too.

use manet_core::prefetch::prefetch_value;
use manet_core::{Address, Context, DropReason, Duration, Packet, Time, TimerId};

use super::packet_route;
use super::packets::{control_packet, message};
use super::settings::{Settings, TABLE_ENTRIES};
use crate::shared::DuplicateCache;
use crate::wire::dsr::{Ack, Header};

/// The RFC's RexmtBufferSize.
const MAX_UNCONFIRMED: usize = 50;
/// How many timeouts are put down to congestion while the neighbour can still be heard. There is a
/// limit because the link may work one way only.
const MAX_GRACE_PERIODS: usize = 4;

/// A link that waits for confirmation.
#[derive(Debug)]
struct PendingAck {
    neighbour: Address,
    id: u16,
    asked: Time,
    timer: TimerId,
    retries: usize,
    grace_periods: usize,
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
    pending: Vec<PendingAck>,
    confirmed_lately: DuplicateCache<Address>,
    /// The previous hop and identification of each request answered.
    answered: DuplicateCache<(Address, u16)>,
}

impl Acks {
    pub(super) fn new(settings: &Settings) -> Self {
        Self {
            least_timeout: settings.ack_timeout,
            retries: settings.ack_retries,
            round_trip: Duration::ZERO,
            last_id: 0,
            pending: Vec::new(),
            confirmed_lately: DuplicateCache::new(TABLE_ENTRIES, settings.ack_holdoff),
            answered: DuplicateCache::new(TABLE_ENTRIES, Duration::from_secs(10)),
        }
    }

    /// Transmits `packet`. Data asks for an acknowledgement unless the link reports failures or was confirmed lately.
    pub(super) fn transmit(
        &mut self,
        ctx: &mut Context<'_>,
        next_hop: Address,
        mut packet: Packet,
    ) {
        let confirmed =
            ctx.radio().reports_failures || self.confirmed_lately.contains(&next_hop, ctx.now());
        if confirmed || packet.payload.is_none() {
            return ctx.transmit(next_hop, packet);
        }
        if self.pending.iter().map(|link| link.sent.len() + link.held.len()).sum::<usize>()
            >= MAX_UNCONFIRMED
        {
            return ctx.drop_packet(packet, DropReason::QueueFull);
        }
        match self.pending.iter_mut().find(|link| link.neighbour == next_hop) {
            Some(link) if link.retries + link.grace_periods > 0 => return link.held.push(packet),
            Some(link) => link.sent.push(ctx.copy(&packet)),
            None => self.ask(ctx, next_hop, &mut packet),
        }
        ctx.transmit(next_hop, packet);
    }

    fn ask(&mut self, ctx: &mut Context<'_>, neighbour: Address, packet: &mut Packet) {
        let Some((mut header, _)) = packet_route::read(packet) else { return };
        self.last_id = self.last_id.wrapping_add(1);
        header.ack_request = Some(self.last_id);
        packet.message = Some(message(&header));
        self.pending.push(PendingAck {
            neighbour,
            id: self.last_id,
            asked: ctx.now(),
            timer: ctx.set_timer(self.timeout()),
            retries: 0,
            grace_periods: 0,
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
        self.pending.is_empty()
    }

    /// Starts to fetch what each frame that is heard needs.
    #[inline(always)]
    pub(super) fn prefetch(&self) {
        prefetch_value(&self.pending);
    }

    /// Any frame of the neighbour's has been heard.
    pub(super) fn heard(&mut self, neighbour: Address) {
        self.pending.iter_mut().for_each(|link| link.heard |= link.neighbour == neighbour);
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
            let settles = |link: &mut PendingAck| (link.neighbour, link.id) == (ack.source, ack.id);
            for link in self.pending.extract_if(.., settles) {
                self.confirmed_lately.insert(ack.source, (), now);
                self.round_trip = (self.round_trip * 3 + (now - link.asked)).scaled(0.25);
                ctx.cancel_timer(link.timer);
                link.sent.into_iter().for_each(|copy| ctx.release(copy));
                link.held.into_iter().for_each(|packet| ctx.transmit(ack.source, packet));
            }
        }
        // RFC 4728 8.3.3: an acknowledgement is not acknowledged.
        let Some(id) = header.ack_request.take().filter(|_| header.acks.is_empty()) else {
            return true;
        };
        let ack = Ack { id, source: me, destination: previous_hop };
        let answer = Header { acks: vec![ack], ..Header::default() };
        ctx.transmit(previous_hop, control_packet(me, previous_hop, 1, &answer));
        self.answered.insert_if_new((previous_hop, id), now)
    }

    pub(super) fn owns(&self, id: TimerId) -> bool {
        self.pending.iter().any(|link| link.timer == id)
    }

    /// Asks again, if the timer is for that. Once the retries are spent, returns the neighbour and all
    /// that waits for it.
    pub(super) fn timer(
        &mut self,
        ctx: &mut Context<'_>,
        id: TimerId,
    ) -> Option<(Address, Vec<Packet>)> {
        let index = self.pending.iter().position(|link| link.timer == id)?;
        let timeout = self.timeout();
        let link = &mut self.pending[index];
        if std::mem::take(&mut link.heard) && link.grace_periods < MAX_GRACE_PERIODS {
            link.grace_periods += 1;
        } else if link.retries < self.retries {
            link.retries += 1;
            let again = ctx.copy(&link.sent[0]);
            ctx.transmit(link.neighbour, again);
        } else {
            let link = self.pending.remove(index);
            return Some((link.neighbour, link.sent.into_iter().chain(link.held).collect()));
        }
        link.timer = ctx.set_timer(timeout * (1 << link.retries));
        None
    }

    pub(super) fn close(&mut self, ctx: &mut Context<'_>) {
        for packet in self.pending.drain(..).flat_map(|link| link.sent.into_iter().chain(link.held))
        {
            ctx.drop_packet(packet, DropReason::NodeDown);
        }
    }
}
